"""Reads the examples out of the README and the manual."""

import re
from textwrap import dedent

from tests.support.harness.process import ROOT

PAGES = {file.stem: file for file in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def blocks(page, language):
    code_block = re.compile(rf"^( *)```{language}\n(.*?)^\1```", re.M | re.S)
    return [dedent(found[2]) for found in code_block.finditer(PAGES[page].read_text())]


def block(page, language, text=""):
    """Returns the page's one code block that contains the given text."""
    [found] = [one for one in blocks(page, language) if text in one]
    return found


def every(language):
    return [(page, text) for page in PAGES for text in blocks(page, language)]
