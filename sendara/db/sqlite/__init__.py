"""The default engine: one file, and one daemon."""
