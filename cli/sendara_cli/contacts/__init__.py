"""`sendara contacts` imports, exports and erases contacts. Start with `command`."""
