"""Owns contacts and what is stored with them: tags, proofs of consent and push subscriptions.

Start with `contacts`, which reads them. Changes go through `audience.changes.editing`.
"""
