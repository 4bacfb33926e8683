"""Parses and validates plain data: addresses, mail headers, JSON and CSV.

Start with `addresses`. `validation` turns a JSON document's problems into field errors.
"""
