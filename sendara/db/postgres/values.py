"""Converts values and rows between Sendara's types and those of the PostgreSQL driver."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import psycopg
from psycopg.abc import Buffer
from psycopg.adapt import Loader
from psycopg.types.numeric import Int8BinaryDumper, Int8Dumper


class _Row(tuple[Any, ...]):
    __slots__ = ()
    positions: dict[str, int]

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(self.positions[key] if isinstance(key, str) else key)

    def keys(self) -> list[str]:
        return list(self.positions)


class _Number(Loader):
    """Loads a `numeric` value, such as a sum of integers, as an int or float and not a Decimal."""

    def load(self, data: Buffer) -> int | float:
        text = bytes(data)
        return float(text) if b"." in text else int(text)


def adapt(connection: psycopg.Connection[Any]) -> None:
    # With the narrowest type for each number, a statement would be prepared for each mix of them.
    connection.adapters.register_dumper(int, Int8Dumper)
    connection.adapters.register_dumper(int, Int8BinaryDumper)
    connection.adapters.register_loader("numeric", _Number)
    connection.row_factory = _row_maker


def storable(value: Any) -> Any:
    """Returns a value as PostgreSQL can store it: a bool as an integer, and text without NULs.

    Each NUL becomes U+FFFD. Only mail from outside can contain one.
    """
    if isinstance(value, str):
        return value.replace("\x00", "\ufffd")
    return int(value) if isinstance(value, int) else value


def untyped(value: Any) -> Any:
    """Converts an INSERT's parameter for the driver, turning an integer into text.

    The driver sends both text and NULL without a type, and PostgreSQL takes the type from the
    column. So one prepared statement serves every row, whichever of its values are NULL.
    """
    return str(int(value)) if isinstance(value, int) else storable(value)


def _row_maker(cursor: psycopg.Cursor[Any]) -> Callable[[Sequence[Any]], _Row]:
    result = cursor.pgresult
    return _row_class(tuple(map(result.fname, range(result.nfields))) if result else ())


@lru_cache(maxsize=1024)
def _row_class(names: tuple[bytes | None, ...]) -> type[_Row]:
    positions = {name.decode(): names.index(name) for name in names if name}
    return type("Row", (_Row,), {"__slots__": (), "positions": positions})
