"""`sendara serve` runs the server. `command` starts it, and `banner` prints where it listens."""
