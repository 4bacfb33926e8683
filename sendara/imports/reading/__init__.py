"""Turns a file's tables into rows to import, working out what each column means.

Start with `file_reader`, which `reader_process` runs in a process of its own.
"""
