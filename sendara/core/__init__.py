"""Holds the small modules that every layer uses: clock, errors, ids, tokens, logs and scheduler.

Start with `clock` and `errors`. `scheduler` runs the daemon's background loops.
"""
