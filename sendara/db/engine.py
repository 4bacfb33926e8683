"""Defines the interface that SQLite and PostgreSQL both implement.

No code outside `db` knows which of the two it is using.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import AbstractAsyncContextManager, AbstractContextManager
from pathlib import Path
from typing import Any, Protocol, TypeVar

from sendara.core.clock import Instant

T = TypeVar("T")

# The topic that wakes every loop.
EVERYTHING = "*"


class UnavailableError(Exception):
    """Reports that the disk, a lock or the network failed, not that the work was wrong."""


class ConflictError(UnavailableError):
    """Reports a conflict with another process's write. The transaction must be run again."""


class Row(Protocol):
    """Is one result row, whose values can be read by position or by column name."""

    def __getitem__(self, key: Any, /) -> Any: ...

    def __iter__(self) -> Iterator[Any]: ...

    def keys(self) -> list[str]: ...


class Cursor(Protocol):
    @property
    def rowcount(self) -> int: ...

    def fetchall(self) -> list[Any]: ...


class Session(Protocol):
    """Runs SQL synchronously on one database connection, from that connection's own thread."""

    @property
    def in_transaction(self) -> bool:
        """Returns whether a transaction is open. Some errors end the whole transaction."""

    def transaction(self, *, commits: bool) -> AbstractContextManager[None]:
        """Runs the `with` block in a transaction, whose writes are kept only if `commits` is true.

        The transaction is serializable on the writer, and reads one snapshot on a reader.
        """

    def execute(self, sql: str, params: dict[str, Any]) -> Cursor: ...

    def command(self, sql: str) -> None: ...

    def insert(
        self, table: str, columns: tuple[str, ...], rows: Sequence[Sequence[Any]]
    ) -> Iterable[int]: ...

    def ids_by(self, table: str, column: str, values: Sequence[bytes]) -> Iterable[Row]: ...

    def exclude_others(self) -> None: ...

    def announce(self, topics: Collection[str]) -> None:
        """Publishes the topics to other processes, if the current transaction commits."""

    def time(self) -> Instant: ...


class Connection(Protocol):
    async def call(self, function: Callable[[Any], T]) -> T:
        """Calls the function with the session on the session's thread, and returns its result."""


class Engine(Protocol):
    """The interface of an open SQLite or PostgreSQL database, on which `Database` is built.

    It has one connection for writing and several for reading.
    """

    @property
    def writer(self) -> Connection: ...

    @property
    def readers(self) -> Sequence[Connection]: ...

    async def has_external_changes(self, on_topic: Callable[[str], None]) -> bool:
        """Returns whether another process may have changed any data since the last call.

        If the other process announced topics with its change, those are passed to `on_topic` as
        they arrive, and that change does not make this return True.
        """

    def log_bytes(self) -> int: ...

    async def empty_log(self) -> None: ...


class Store(Protocol):
    """Locates and opens a database, which is a SQLite file or a database on a PostgreSQL server."""

    @property
    def name(self) -> str:
        """Returns the database's path or URL without any password, so that it can be shown."""

    @property
    def file(self) -> Path | None:
        """Returns the SQLite file's path, or None if the database is on PostgreSQL."""

    @property
    def unverified_tls_mode(self) -> str | None:
        """Returns the `sslmode` if it leaves a remote server's identity unverified, else None."""

    def exists(self) -> bool: ...

    def outdated_format(self) -> int | None:
        """Returns the database's format number if opening it would migrate it, else None.

        Raises SetupError if it cannot be migrated, as while an older daemon is using it.
        """

    def reserve_daemon_name(self) -> AbstractContextManager[str]:
        """Reserves a name for this daemon during the `with` block, and yields the name.

        Two running daemons never have the same name. A daemon can therefore be sure that any
        earlier daemon with its name has stopped.
        """

    def open(
        self, now: Instant, *, readers: int, backs_up: bool
    ) -> AbstractAsyncContextManager[Engine]: ...
