"""Bringing contacts in."""
