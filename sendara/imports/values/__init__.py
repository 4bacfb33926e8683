"""Reads single cells: their text, and the addresses, dates and numbers in it."""
