"""Previews a contact's journey by running the real engine on a moved clock, then rolling back.

Start with `simulation`, the entry point. `plan` is its input, and `dry_run` drives the engine.
"""
