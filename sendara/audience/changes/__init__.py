"""Owns every way to create, change or delete a contact.

Start with `editing`, which the other modules call. `consent_changes` decides whether a change may
end an opt-out.
"""
