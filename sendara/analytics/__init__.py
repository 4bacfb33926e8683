"""Reports on mail, from counters that are kept as events happen."""
