"""Lets the dashboard edit any API's automation as a flow's document, within that API's limits.

Start with `editor_state`, which loads an automation, and `revisions`, which checks and saves it.
"""
