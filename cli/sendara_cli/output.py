"""Prints a command's data as JSON, or as a table for people to read."""

import json
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import click


def print_json(data: Any) -> None:
    click.echo(json.dumps(data, indent=2))


def print_rows(rows: Sequence[Mapping[str, Any]], *, as_json: bool, when_empty: str) -> None:
    if as_json:
        print_json(rows)
    elif rows:
        _print_table(rows)
    else:
        click.echo(when_empty, err=True)


def printable(text: str) -> str:
    """Returns the text with control characters replaced by spaces, so it is safe in a terminal."""
    return "".join(char if char.isprintable() or char in "\n\t" else " " for char in text)


def _print_table(rows: Sequence[Mapping[str, Any]]) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for name in rows[0]:
        # An id is there to be copied, so it is never wrapped.
        table.add_column(name.replace("_", " ").upper(), no_wrap=name == "id", overflow="fold")
    for row in rows:
        table.add_row(*(Text(_cell(value)) for value in row.values()))
    Console(width=None if sys.stdout.isatty() else 10_000).print(table)


def _cell(value: Any) -> str:
    if isinstance(value, list):
        value = " ".join(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "-" if value in (None, "") else printable(str(value))
