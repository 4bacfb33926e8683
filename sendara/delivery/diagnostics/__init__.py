"""Checks a relay, and explains why queued mail is waiting."""
