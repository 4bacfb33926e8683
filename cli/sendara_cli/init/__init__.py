"""Owns `sendara init`, which writes a first settings file.

Start with `command`. `questions` gathers the answers, and `advice` prints the next steps.
"""
