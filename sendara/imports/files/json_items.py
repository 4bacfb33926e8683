"""Reads JSON and JSON Lines as tables, an item at a time."""

import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import accumulate
from typing import Any, TextIO

import ijson
from pydantic_core import from_json

from sendara.formats.json_scanner import JsonScanner
from sendara.imports import limits, vendors, vocabulary
from sendara.imports.files import json_statuses
from sendara.imports.files.table import Record, Table
from sendara.imports.values import addresses
from sendara.imports.values.text import key
from sendara.imports.vocabulary import Field

_WRAPPERS = ("contacts", "subscribers", "members", "rows", "data", "results", "items", "users")

_STEPS = dict(zip(b"[{]}", (1, 1, -1, -1), strict=True))

_Items = Iterator[tuple[int, Any]]
_to_text = json.JSONEncoder(ensure_ascii=False, default=float).encode


class _Broken(str):
    """Holds a line of a JSON Lines file that is not valid JSON."""


class _Utf8:
    """Re-encodes a text file as the UTF-8 bytes that the JSON parser needs."""

    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._depth = 0
        self._scanner = JsonScanner(bytes(_STEPS.keys()))

    def read(self, size: int) -> bytes:
        data = self._file.read(size).encode()
        self._check_depth(data)
        return data

    def _check_depth(self, data: bytes) -> None:
        """Raises if the JSON is nested too deeply, since parsing time is quadratic in depth."""
        brackets = self._scanner.of(data)
        depths = list(accumulate(map(_STEPS.__getitem__, brackets), initial=self._depth))
        if max(depths) > limits.MAX_NESTING:
            raise ValueError(f"it is nested over {limits.MAX_NESTING:,} deep")
        self._depth = depths[-1]


def tables(
    name: str, title: str, open_text: Callable[[], TextIO], lines: Callable[[], Iterator[str]]
) -> list[Table]:
    """Returns a table for each array of people in a JSON file.

    The array's key serves as the table's title, as a sheet's name does in a workbook.
    """
    paths = _paths_of_arrays(name, open_text)
    if not paths and _has_an_item_to_a_line(lines()):
        return [_table(name, title, partial(_items_of_lines, lines))]
    if not any(paths):
        whole = partial(_items_of_document, name, open_text, "item" if paths else "")
        return [_table(name, title, whole)]
    found = []
    for path in paths:
        items = partial(_items_of_document, name, open_text, f"{path}.item")
        own = " ".join(part for part in path.split(".") if key(part) not in _WRAPPERS)
        if len(paths) == 1:
            found.append(_table(name, f"{title} {own}".strip(), items))
        else:
            found.append(_table(f'{name}, array "{path}"', own or title, items))
    return found


def _table(name: str, title: str, items: Callable[[], _Items]) -> Table:
    keys, inner = _keys(name, items())
    return Table(name, lambda: _records(keys, inner, items()), title, is_json=bool(keys))


def _paths_of_arrays(name: str, open_text: Callable[[], TextIO]) -> list[str]:
    """Returns the paths of the arrays of people in a JSON document.

    The path is empty if the document itself is the array.
    """
    paths: dict[str, None] = {}
    is_wrapping = may_be_contact = False
    with open_text() as file, suppress(ijson.JSONError, ValueError, ArithmeticError):
        events = ijson.parse(_Utf8(file), multiple_values=True)
        for index, (path, event, value) in enumerate(events):
            if event == "start_array" and not path:
                return [""]
            if event == "start_array" and _array_has_address(path, events):
                paths[path] = None
                is_wrapping |= _is_wrapper(path) or bool(vocabulary.opt_out_in_caption(path))
            elif event == "start_array" and _is_wrapper(path):
                paths[path] = None
            elif event == "string" and "@" in value:
                if vocabulary.field_of(path) is Field.EMAIL and not is_wrapping:
                    return []
                may_be_contact = True
            elif index and event == "start_map" and not path and not any(map(_is_wrapper, paths)):
                may_be_contact = True  # this is the second of several top-level objects
                break
            if len(paths) > limits.MAX_TABLES:
                raise limits.too_large(name, f"holds over {limits.MAX_TABLES} arrays of people")
    return [] if may_be_contact and not is_wrapping else list(paths)


def _array_has_address(path: str, events: Iterator[tuple[str, str, Any]]) -> bool:
    """Reads to the end of a JSON array, and returns whether it contains an email address."""
    has_address = False
    for place, event, value in events:
        if place == path:
            break
        has_address = has_address or (event == "string" and addresses.looks_like_email(value))
    return has_address


def _is_wrapper(path: str) -> bool:
    return all(key(part) in _WRAPPERS for part in path.split("."))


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


def _keys(name: str, items: _Items) -> tuple[list[str], list[str]]:
    """Returns the items' top-level keys, and the nested paths that may state an opt-out."""
    keys: dict[str, None] = {}
    inner: dict[str, None] = {}
    is_ours = False
    for _, item in items:
        if not isinstance(item, dict):
            continue
        if not item.keys() <= keys.keys():
            keys |= dict.fromkeys(item)
            limits.check_width(name, len(keys))
            is_ours = vendors.recognise(keys).is_ours
        if not is_ours and (found := json_statuses.paths_of_refusals(item)):
            inner |= dict.fromkeys(found)
            limits.check_width(name, len(keys) + len(inner))
    return list(keys), list(inner)


def _records(keys: list[str], inner: list[str], items: _Items) -> Iterator[Record]:
    if keys:
        yield Record(0, keys + inner)
    for number, item in items:
        try:
            yield _record(number, keys, inner, item)
        except RecursionError:
            yield Record(number, [], "row: is nested too deeply")


def _record(number: int, keys: list[str], inner: list[str], item: Any) -> Record:
    if isinstance(item, dict):
        cells = [_cell(item.get(name)) for name in keys]
        return Record(number, cells + json_statuses.cells(item, inner) if inner else cells)
    if isinstance(item, _Broken):
        return Record(number, [item], "row: is not valid JSON")
    if keys:
        return Record(number, [_cell(item) or "null"], "row: must be an object")
    return Record(number, list(map(_cell, item if isinstance(item, list) else [item])))


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value
    return "" if value is None else _to_text(value)
