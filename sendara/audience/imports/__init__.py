"""Imports. A file is read twice: to settle what each column means, and then for its rows.

`files` turns any kind of file into tables of text, `reading` those into rows, and `upsert` writes
them. `worker` does the reading in a process of its own.
"""
