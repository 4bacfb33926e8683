"""Owns `sendara demo`, and the made-up shop that it shows.

Start with `command`. `history` simulates the shop's last month.
"""
