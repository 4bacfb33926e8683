"""Reads a pasted list: addresses, with or without names, one or many to a line."""

import re
from collections.abc import Iterable, Iterator

from sendara.audience.imports import vocabulary
from sendara.audience.imports.files.table import Record
from sendara.audience.imports.values import addresses, text

_LEAD_IN = re.compile(r"\A(?:(?:to|cc|bcc|from):|[-*•]|\d+[.)])\s+", re.IGNORECASE)
_PART = re.compile(r'(?:"[^"]{0,300}"|[^,;\t>])*>?')


def is_one(sample: list[str]) -> bool:
    """Whether its lines hold nothing but addresses, below no header of several columns."""
    lines = [text.clean(line) for line in sample]
    for line in lines:
        if "@" in line:
            break
        cells = [cell for cell in re.split("[,;\t|]", line) if cell.strip()]
        if len(cells) > 1 and any(map(vocabulary.may_name_addresses, cells)):
            return False
    listed = [list(_entries(line)) for line in lines if "@" in line]
    fitting = [all(map(addresses.looks_like_one, entries)) for entries in listed]
    # Plain single addresses read as well as a table, which may have more in later rows.
    is_more = any(len(entries) > 1 or "<" in "".join(entries) for entries in listed)
    has_lead_in = any(_LEAD_IN.match(line) for line in lines if "@" in line)
    return 2 * sum(fitting) > len(fitting) and (is_more or has_lead_in)


def records(lines: Iterable[str]) -> Iterator[Record]:
    yield Record(0, ["email"])
    has_begun = False
    for number, line in enumerate(lines, start=1):
        has_begun = has_begun or "@" in line
        if has_begun:
            yield from (Record(number, [entry]) for entry in _entries(text.clean(line)))


def _entries(line: str) -> Iterator[str]:
    """In `Lee, Ann <ann@example.com>` the comma belongs to the name."""
    waiting: list[str] = []
    for found in _PART.finditer(_LEAD_IN.sub("", line)):
        part = found[0].strip()
        if "@" not in part:
            waiting += filter(None, [part])
            continue
        if part.endswith(">") and len(waiting) == 1:
            part = f"{waiting.pop()}, {part}"
        yield from waiting
        waiting.clear()
        pieces = part.split()
        yield from pieces if all(map(addresses.looks_like_one, pieces)) else [part]
    yield from waiting
