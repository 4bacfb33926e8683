"""Outgoing network access. Every HTTP request and DNS query goes through `outbound`."""
