"""Tells an account's own servers what happens: subscriptions, and their deliveries."""
