"""All that is held about one person: finding it, handing it over and erasing it.

A person's traces are in every package's tables, so this is the one place that writes to tables
that it does not own. A new table that can hold an address needs a line in `mentions` or `erasure`.
"""
