"""Signup forms, and what happens when someone fills one in."""
