"""Reports on marketing mail, from counters that are kept as events happen."""
