"""Implements the default engine, SQLite, where one daemon keeps its data in one file.

Start with `store`, which opens the file, and `session`, which runs transactions.
"""
