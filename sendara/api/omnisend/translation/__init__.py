"""Translates between Omnisend's automation documents and the engine's graph."""
