"""Parses the single cells of an imported file: addresses, dates, numbers and text.

Start with `text`, which cleans cells. Nothing here touches the database.
"""
