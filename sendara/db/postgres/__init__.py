"""Implements the PostgreSQL engine, which lets several daemons share one database.

It is imported only when it is used, because its driver is optional. Start with `store`, which opens
the database, and `session`, which runs transactions.
"""
