"""Stores an import's rows as contacts, opt-outs and suppressions.

Start with `batch_writer`, which runs the transactions. `upsert` writes one batch of rows.
"""
