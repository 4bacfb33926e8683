"""Cleans cells, and reads the names, tags and objects in them."""

import ast
import csv
import json
import re
import unicodedata
from functools import lru_cache
from typing import Any

from pydantic_core import from_json

from sendara.formats import spreadsheets

# Persian names and emoji need the joiners inside a text.
_JOINERS = "\u200c\u200d"
_INVISIBLE = re.compile(
    "[\x00-\x08\x0e-\x1f\x7f-\x9f\xad\u200b\u200e\u200f\u202a-\u202e\u2060-\u2069\ufeff]"
)
_ODD_SPACE = re.compile("[\xa0\u2000-\u200a\u202f\u205f]")
_LINE_END = re.compile("\r\n?|[\x0b\x0c\u2028\u2029]")
# Two ways in which exports keep a spreadsheet from dropping a leading zero.
_FORCED_TEXT = re.compile(r"""="([^"]*)"|'([0-9][^']*)""")
_TITLES = {"dr", "mr", "mrs", "ms", "miss", "mx", "prof", "herr", "frau", "mme", "sra"}
_SUFFIXES = {"jr", "sr", "ii", "iii", "phd", "md", "inc", "ltd", "llc"}
_NOT_A_WORD = re.compile(r"[\W_]+")


def clean_all(cells: list[str]) -> list[str]:
    whole = "".join(cells)
    is_plain = whole.isprintable() and "'" not in whole and "=" not in whole
    if is_plain and unicodedata.is_normalized("NFC", whole):
        return list(map(str.strip, cells))
    return [clean(cell) for cell in cells]


def clean(cell: str) -> str:
    text = _ODD_SPACE.sub(" ", _LINE_END.sub("\n", _INVISIBLE.sub("", cell)))
    text = unicodedata.normalize("NFC", text).strip().strip(_JOINERS).strip()
    if forced := _FORCED_TEXT.fullmatch(text):
        return forced[1] or forced[2] or ""
    return spreadsheets.unescape_formula(text).strip()


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    """Returns a header or word without case, accents or punctuation, for comparing."""
    return _NOT_A_WORD.sub("", unicodedata.normalize("NFKD", text).casefold())


def words(text: str) -> list[str]:
    """Splits a name such as `Postal code`, `postal_code` or `postalCode` into normalised words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return [key(word) for word in _NOT_A_WORD.split(spaced) if word]


def attribute_name(header: str) -> str:
    """Turns a column's header into an attribute name that a template can use."""
    letters = (
        character if unicodedata.category(character)[0] in "LMN" else " "
        for character in header.lower()
    )
    return "_".join("".join(letters).split())[:100]


def split_name(name: str) -> tuple[str, str]:
    """Splits a full name into first and last name.

    The first word after any title is the first name, since that is what a greeting uses.
    """
    before, comma, after = name.partition(",")
    if comma and after.strip() and key(after) not in _SUFFIXES:
        return after.strip(), before.strip()
    parts = name.split()
    while len(parts) > 2 and key(parts[0]) in _TITLES:
        del parts[0]
    if len(parts) == 2 and key(parts[0]) in _TITLES:
        return "", parts[1]
    return (parts[0].rstrip(","), " ".join(parts[1:])) if parts else ("", "")


@lru_cache(maxsize=4096)
def tags(cell: str, separators: str) -> tuple[str, ...]:
    """Returns the tags in a cell, which holds an array or a separated, possibly quoted, list."""
    found = structure(cell)
    if not isinstance(found, list):
        separator = next((separator for separator in separators if separator in cell), ",")
        if cell.startswith('"'):
            found = next(csv.reader([" ".join(cell.splitlines())], skipinitialspace=True))
        else:
            found = cell.split(separator)
    names = (item.get("name") if isinstance(item, dict) else item for item in found)
    return tuple(filter(None, (str(name).strip() for name in names if name is not None)))


def structure(cell: str) -> dict[str, Any] | list[Any] | None:
    """Parses a cell as an object or an array, or returns None.

    It accepts JSON, and the single-quoted form that Buttondown writes.
    """
    if not cell.startswith(("{", "[")):
        return None
    try:
        found: dict[str, Any] | list[Any] = from_json(cell, allow_inf_nan=False)
    except ValueError:
        found = _python_literal(cell)
    return found


def _python_literal(cell: str) -> Any:
    try:
        return from_json(json.dumps(ast.literal_eval(cell)), allow_inf_nan=False)
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return None
