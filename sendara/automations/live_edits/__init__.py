"""Decides what happens to waiting runs when their automation is edited.

Start with `rerouting`, which holds the rule. `run_mover` applies it after a save.
"""
