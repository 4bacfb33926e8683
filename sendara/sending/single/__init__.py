"""Handles single sends from the API and the SMTP listener.

Start with `single_send`. `idempotency` makes a retried request safe.
"""
