"""Reads a pasted list: addresses, with or without names, one or many to a line."""

import re
from collections.abc import Iterable, Iterator

from sendara.imports import vocabulary
from sendara.imports.files.table import Record
from sendara.imports.values import addresses, text

_LEAD_IN = re.compile(r"\A(?:(?:to|cc|bcc|from):|[-*•]|\d+[.)])\s+", re.IGNORECASE)
_LABEL = re.compile(r"[^@<:]{1,100}:(?=\s)")
_BARE_NAME = re.compile(r"((?:[^\W\d_][\w.'’-]* +){1,6})([^\s<>@]+@[^\s<>@]+)")
_REMARK = re.compile(r"(?:remove|delete|stop|no|not)\b", re.IGNORECASE)
_PART = re.compile(r'(?:"[^"]{0,300}"|[^,;\t>])*>?')


def is_pasted_list(sample: list[str]) -> bool:
    """Returns whether the lines are a pasted list of addresses rather than a table with columns."""
    lines = [text.clean(line) for line in sample]
    for line in lines:
        if "@" in line:
            break
        cells = [cell for cell in re.split("[,;\t|]", line) if cell.strip()]
        if len(cells) > 1 and any(map(vocabulary.may_name_addresses, cells)):
            return False
    listed = [list(_entries(line.removeprefix(_label(line)))) for line in lines if "@" in line]
    fitting = [all(map(addresses.looks_like_email, entries)) for entries in listed]
    # Plain addresses, one to a line, are read as a table, since later rows may have more columns.
    is_more = any(len(entries) > 1 or "<" in "".join(entries) for entries in listed)
    has_lead_in = any(_LEAD_IN.match(line) or _label(line) for line in lines if "@" in line)
    return 2 * sum(fitting) > len(fitting) and (is_more or has_lead_in)


def records(lines: Iterable[str]) -> Iterator[Record]:
    has_begun = False
    for number, line in enumerate(lines, start=1):
        if not has_begun and "@" in line:
            has_begun = True
            yield Record(0, ["email"])
        if has_begun:
            yield from (Record(number, [entry]) for entry in _entries(text.clean(line)))
        elif vocabulary.opt_out_in_caption(title := text.clean(line)[:200]):
            yield Record(number, [title])


def _entries(line: str) -> Iterator[str]:
    """Splits a pasted line into its entries.

    In `Lee, Ann <ann@example.com>` the comma belongs to the name.
    """
    if label := _label(line):
        yield label  # the label becomes a heading, since it is no part of a name
        line = line[len(label) :].strip()
    waiting: list[str] = []
    for found in _PART.finditer(_LEAD_IN.sub("", line)):
        part = found[0].strip()
        if "@" not in part:
            waiting += filter(None, [part])
            continue
        if " " in part and not part.endswith(">"):
            part = _bracketed(part)
        if part.endswith(">") and len(waiting) == 1:
            part = f"{waiting.pop()}, {part}"
        yield from waiting
        waiting.clear()
        pieces = part.split()
        yield from pieces if all(map(addresses.looks_like_email, pieces)) else [part]
    yield from waiting


def _label(line: str) -> str:
    """Returns a leading opt-out label, as in `Unsubscribed: ann@example.com`, or else ""."""
    found = _LABEL.match(line) if ":" in line else None
    return found[0] if found and vocabulary.opt_out_in_heading(found[0]) else ""


def _bracketed(part: str) -> str:
    """Rewrites `Ann Lee ann@example.com` as `Ann Lee <ann@example.com>`.

    Text that looks like a remark, or like an address with a space in it, is returned unchanged.
    """
    if not (found := _BARE_NAME.fullmatch(part)):
        return part
    name, address = found[1].strip(), found[2]
    words = name.split()
    is_name = not words[0].islower() and not words[-1].islower() and not address[0].isupper()
    is_apart = len(words) > 1 or text.key(name) in text.key(address.partition("@")[0])
    is_remark = any(map(vocabulary.opt_out_in_heading, [name, *words])) or _REMARK.match(name)
    return f"{name} <{address}>" if is_name and is_apart and not is_remark else part
