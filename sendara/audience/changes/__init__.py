"""Owns every way to create, change or delete a contact.

Start with `editing`, which the others call. `consent_changes` applies the rule of consent.
"""
