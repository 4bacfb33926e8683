"""Accounts, their API keys, and what they spend."""
