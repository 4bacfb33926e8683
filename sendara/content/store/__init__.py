"""Stores content, attachments, uploaded images and short links.

Start with `contents`. The bytes of files are kept by `files`.
"""
