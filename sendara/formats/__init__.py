"""Parsing and checking of plain data: addresses, mail headers, JSON and CSV."""
