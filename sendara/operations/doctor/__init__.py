"""Owns the checks of `sendara doctor`, which say what is wrong and how to fix it.

Start with `all_checks`. Each other module checks one subject, and none sends mail.
"""
