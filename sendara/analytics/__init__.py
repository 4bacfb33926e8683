"""Reports on mail, from counters that are kept as events happen.

Start with `reports`. `rates` computes rates, and `engagement` scores one contact.
"""
