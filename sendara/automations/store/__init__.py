"""The tables of automations, steps and runs, and the functions that read and write them.

Start with `records` for automations, then read `steps`, `runs` and `run_log`.
"""
