"""Builds the MIME message, and adds a relay's headers and the DKIM signature.

Start with `composer`. SMS and push messages are built by `text_composer`.
"""
