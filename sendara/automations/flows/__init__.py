"""Flows: the engine's own graph as a JSON document, for the API, the command line and recipes."""
