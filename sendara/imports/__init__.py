"""Owns importing contacts and opt-outs from files.

`files` turns a file into tables of text, `reading` turns those into rows with the help of `values`,
and `writing` stores the rows. `jobs` runs all this in the daemon. Start with `reading.file_reader`.
"""
