"""One mail to a whole audience."""
