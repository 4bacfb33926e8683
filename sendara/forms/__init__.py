"""Owns signup forms, and what happens when someone fills one in.

Start with `forms`, then `signups`. `embedding` builds the code for other sites.
"""
