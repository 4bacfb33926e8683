"""Implements Mustache with the usual blocks of Handlebars. Start with `parsing`.

It is written here because the fast Python libraries let a template reach Python attributes.
"""

from sendara.content.languages.mustache.rendering import Mustache

__all__ = ["Mustache"]
