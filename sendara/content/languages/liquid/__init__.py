"""Implements Liquid templates with python-liquid. Start with `template`.

The library is slow to import, so `languages` imports this package only on first use.
"""

from sendara.content.languages.liquid.template import Liquid

__all__ = ["Liquid"]
