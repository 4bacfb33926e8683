"""Values and rows, as they pass between our code and the driver."""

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
    """A sum of integers would come as a Decimal."""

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
    """Flags are numbers, and text cannot hold a NUL here. Only mail from outside brings one."""
    if isinstance(value, str):
        return value.replace("\x00", "\ufffd")
    return int(value) if isinstance(value, int) else value


def untyped(value: Any) -> Any:
    """For an INSERT, whose columns give the types. It is then the same whichever are null."""
    return str(int(value)) if isinstance(value, int) else storable(value)


def _row_maker(cursor: psycopg.Cursor[Any]) -> Callable[[Sequence[Any]], _Row]:
    result = cursor.pgresult
    return _row_class(tuple(map(result.fname, range(result.nfields))) if result else ())


@lru_cache(maxsize=1024)
def _row_class(names: tuple[bytes | None, ...]) -> type[_Row]:
    positions = {name.decode(): names.index(name) for name in names if name}
    return type("Row", (_Row,), {"__slots__": (), "positions": positions})
