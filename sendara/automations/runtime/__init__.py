"""Executes steps. Start with `engine`, the loop that advances due runs."""
