"""Owns `sendara serve`, which runs the daemon.

Start with `command`. `banner` composes what is printed at the start.
"""
