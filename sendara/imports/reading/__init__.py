"""Turns a file into rows. Start with `file_reader`, which `reader_process` runs."""
