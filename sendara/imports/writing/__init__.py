"""Writes rows as contacts. `batch_writer` runs the transactions of `upsert`."""
