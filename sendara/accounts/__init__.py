"""Owns accounts, their users and API keys, and what they spend.

Start with `accounts` and `caller`. `users` and `sessions` cover signing in to the dashboard, `keys`
the APIs, and `usage` and `billing` the costs.
"""
