"""Checks a relay, and explains why queued mail is waiting.

`connection_check` only connects, `relay_check` sends a test mail, and `queue_reasons` explains.
"""
