"""Flows: the engine's own graph as a JSON document, for the API, the command line and recipes.

Start with `document`, which defines the format. `reading` validates one and `saving` stores it.
"""
