"""Owns lists and segments, and the search for contacts.

Start with `lists` and `members`. `segment_sql` compiles the rules of `segment_rules` to SQL.
"""
