"""Executes steps.

Start with `engine`, the loop that advances due runs. `actions` executes each type of step.
"""
