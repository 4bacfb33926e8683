"""Owns `sendara automations`, which lists, exports, imports and simulates automations.

Start with `command`. `omnisend` imports Omnisend's automations, and `simulate` shows a journey.
"""
