"""`sendara init`."""
