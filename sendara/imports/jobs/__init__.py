"""Runs imports: `writing` for every caller, and `importer` for the daemon's jobs."""
