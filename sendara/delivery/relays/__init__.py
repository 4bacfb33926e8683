"""Owns the configured relays, their rates and quotas, and the choice of relay for a message.

Start with `relays`, then `routing`.
"""
