"""Defines what an automation is, apart from how it is stored or run.

Start with `graph`, which has the steps, triggers and policies. `conditions` has what they can test.
"""
