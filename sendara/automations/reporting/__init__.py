"""Reads what automations have done.

Start with `reports` for the counts of each step, or with `history` for single runs and their logs.
"""
