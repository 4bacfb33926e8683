"""Owns the outbox, and the states of a queued message.

Start with `outbox`, then read `claiming` and `delivery_state`.
"""
