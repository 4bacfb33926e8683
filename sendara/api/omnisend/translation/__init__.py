"""Translates between Omnisend's automation documents and the engine's graph.

Start with `editing`, which calls the readers of triggers, settings and blocks.
"""
