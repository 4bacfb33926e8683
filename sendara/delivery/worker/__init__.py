"""Sends one relay's queued mail. Start with `sender`; `retries` decides when to try again."""
