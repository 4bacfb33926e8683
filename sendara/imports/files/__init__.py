"""Turns each kind of imported file into tables of text.

Start with `kinds`, which detects the kind and calls its reader. `table` defines the result.
"""
