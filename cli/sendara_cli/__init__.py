"""Owns the `sendara` command. Data goes to standard output, and messages to standard error.

Start with `main`, which lists the commands. Each has a module or a package here.
"""
