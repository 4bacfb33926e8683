"""Parses and renders the template languages: placeholders, Mustache and Liquid.

Start with `languages`, which parses any of them; `template` defines what they compile to.
"""
