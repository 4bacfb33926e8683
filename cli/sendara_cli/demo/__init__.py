"""`sendara demo`, and the made-up shop that it shows."""
