"""Liquid, through python-liquid. Importing it takes a while, so `languages` waits for a use."""

from sendara.content.languages.liquid.template import Liquid

__all__ = ["Liquid"]
