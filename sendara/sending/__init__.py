"""Owns the one pipeline: every message is admitted, queued and given its outcome here.

Start with `pipeline`. `single` handles single sends, `queue` is the outbox, and `events` records
what happens to a message.
"""
