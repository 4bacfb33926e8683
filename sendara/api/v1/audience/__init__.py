"""Owns the /v1 routes for contacts, lists, events, forms, suppressions, imports and exports.

Start with `contacts`, whose models several other modules reuse. `people` exports and erases one
person's data, and `push` serves web push with the browser code in `scripts/`.
"""
