"""Decides what happens to waiting runs when their automation is edited.

Start with `rerouting`, which holds the rule. `displaced_runs` applies it after a save.
"""
