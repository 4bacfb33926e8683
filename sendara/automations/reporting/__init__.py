"""Reads what automations have done: counts for each step, and the history of runs."""
