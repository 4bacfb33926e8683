"""Finds, exports and erases all the data that is held about one person.

Start with `erasure` or `person_export`. This is the only package that writes to tables that it does
not own. A new table that can hold an address needs a line in `mentions` or `erasure`.
"""
