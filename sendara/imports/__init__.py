"""Imports. A file is read twice: to settle what each column means, and then for its rows.

`files` turns any kind of file into tables of text. `reading` leads each through `layout` (its
header), `columns` and `statuses` (what they mean), `evidence` (what their cells hold) and
`converting` (its rows). `worker` does that in a process of its own, and `upsert` writes the rows.
"""
