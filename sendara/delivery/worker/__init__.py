"""Sends one relay's queued mail.

Start with `sender`. `retries` decides when a message is tried again, and `relay_health` when the
relay backs off.
"""
