"""Owns the people whom mail goes to: contacts, lists, segments and consent.

Start with `contacts.contacts`, which reads contacts, and `changes.editing`, which changes them.
`consent` holds opt-outs and suppressions, and `events` reports changes to automations.
"""
