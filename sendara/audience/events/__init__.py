"""Owns contacts' events, and the signals that notify automations of changes to contacts.

Start with `signals`. `contact_events` stores what contacts have done.
"""
