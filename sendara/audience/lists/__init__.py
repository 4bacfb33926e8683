"""Owns lists and segments, and the search for contacts.

Start with `lists` and `members`. `segments` compiles the rules of `segment_rules` to SQL.
"""
