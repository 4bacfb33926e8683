"""Reads JSON and JSON Lines as a table, an item at a time."""

import json
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any, TextIO

import ijson
from pydantic_core import from_json

from sendara.audience.imports import limits
from sendara.audience.imports.files.table import Record, Table
from sendara.audience.imports.values.text import key

_WRAPPERS = ("contacts", "subscribers", "members", "rows", "data", "results", "items", "users")
_EVENTS_TO_THE_ARRAY = 10_000

_Items = Iterator[tuple[int, Any]]
_to_text = json.JSONEncoder(ensure_ascii=False, default=float).encode


class _Broken(str):
    """A line that is not JSON."""


class _Utf8:
    """The parser takes bytes in UTF-8, and the file may be in another encoding."""

    def __init__(self, file: TextIO) -> None:
        self._file = file

    def read(self, size: int) -> bytes:
        return self._file.read(size).encode()


def table(
    name: str, title: str, open_text: Callable[[], TextIO], lines: Callable[[], Iterator[str]]
) -> Table:
    path = _path_of_items(open_text)
    if path is None and _has_an_item_to_a_line(lines()):
        items = partial(_items_of_lines, lines)
    else:
        items = partial(_items_of_document, name, open_text, path or "")
    keys = _keys(name, items())
    return Table(name, lambda: _records(keys, items()), title, is_json=bool(keys))


def _path_of_items(open_text: Callable[[], TextIO]) -> str | None:
    """Where the array is, if the document is one or wraps one."""
    with open_text() as file:
        try:
            for path, event, value in islice(ijson.parse(_Utf8(file)), _EVENTS_TO_THE_ARRAY):
                if event == "start_array" and not path:
                    return "item"
                if event == "start_array" and all(key(p) in _WRAPPERS for p in path.split(".")):
                    return f"{path}.item"
                if "@" in str(value) and "." not in path:
                    break  # the object is a contact itself
        except ijson.JSONError:
            pass
    return None


def _has_an_item_to_a_line(lines: Iterator[str]) -> bool:
    first = next(filter(None, map(str.strip, lines)), "")
    return first.startswith("{") and first.rstrip(",").endswith("}")


def _items_of_lines(lines: Callable[[], Iterator[str]]) -> _Items:
    for number, line in enumerate(lines(), start=1):
        if text := line.strip().rstrip(","):
            try:
                yield number, from_json(text, allow_inf_nan=False)
            except ValueError:
                yield number, _Broken(text[:1000])


def _items_of_document(name: str, open_text: Callable[[], TextIO], path: str) -> _Items:
    number = 0
    with open_text() as file:
        try:
            found = ijson.items(_Utf8(file), path, multiple_values=True)
            for number, item in enumerate(found, start=1):
                yield number, item
        except (ijson.JSONError, ValueError, ArithmeticError) as error:
            cause = str(error).removeprefix("b'").splitlines()[0]
            raise limits.unreadable(
                name, f"is not valid JSON after item {number}: {cause}"
            ) from None


def _keys(name: str, items: _Items) -> list[str]:
    keys: dict[str, None] = {}
    for _, item in items:
        if isinstance(item, dict) and not item.keys() <= keys.keys():
            keys |= dict.fromkeys(item)
            limits.check_width(name, len(keys))
    return list(keys)


def _records(keys: list[str], items: _Items) -> Iterator[Record]:
    if keys:
        yield Record(0, keys)
    for number, item in items:
        try:
            yield _record(number, keys, item)
        except RecursionError:
            yield Record(number, [], "row: is nested too deeply")


def _record(number: int, keys: list[str], item: Any) -> Record:
    if isinstance(item, dict):
        return Record(number, [_cell(item.get(name)) for name in keys])
    if isinstance(item, _Broken):
        return Record(number, [item], "row: is not valid JSON")
    if keys:
        return Record(number, [_cell(item) or "null"], "row: must be an object")
    return Record(number, list(map(_cell, item if isinstance(item, list) else [item])))


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value
    return "" if value is None else _to_text(value)
