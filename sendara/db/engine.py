"""What SQLite and PostgreSQL each provide. Nothing outside `db` knows which one it has."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import AbstractAsyncContextManager, AbstractContextManager
from pathlib import Path
from typing import Any, Protocol, TypeVar

from sendara.core.clock import Instant

T = TypeVar("T")

# The topic that wakes every loop.
EVERYTHING = "*"


class UnavailableError(Exception):
    """A fault of the disk, a lock or the network, which says nothing about the work in hand."""


class ConflictError(UnavailableError):
    """Another process's write was in the way. The transaction is to be run again."""


class Row(Protocol):
    """Its values are reached by position or by their column's name."""

    def __getitem__(self, key: Any, /) -> Any: ...

    def __iter__(self) -> Iterator[Any]: ...

    def keys(self) -> list[str]: ...


class Cursor(Protocol):
    @property
    def rowcount(self) -> int: ...

    def fetchall(self) -> list[Any]: ...


class Session(Protocol):
    """A connection, as its own thread uses it."""

    @property
    def in_transaction(self) -> bool:
        """False once an error has ended the whole transaction."""

    def transaction(self, *, commits: bool) -> AbstractContextManager[None]:
        """Serializable on the writer, and one snapshot on a reader."""

    def execute(self, sql: str, params: dict[str, Any]) -> Cursor: ...

    def command(self, sql: str) -> None: ...

    def insert(
        self, table: str, columns: tuple[str, ...], rows: Sequence[Sequence[Any]]
    ) -> Iterable[int]: ...

    def ids_by(self, table: str, column: str, values: Sequence[bytes]) -> Iterable[Row]: ...

    def exclude_others(self) -> None: ...

    def announce(self, topics: Collection[str]) -> None:
        """Tells other processes of them, if this transaction commits."""

    def time(self) -> Instant: ...


class Connection(Protocol):
    async def call(self, function: Callable[[Any], T]) -> T:
        """Gives it the session, on the connection's thread."""


class Engine(Protocol):
    """A store that is open."""

    @property
    def writer(self) -> Connection: ...

    @property
    def readers(self) -> Sequence[Connection]: ...

    async def has_news(self, hear: Callable[[str], None]) -> bool:
        """Whether another process may have changed anything since the last call.

        What comes with a topic goes to `hear` at once instead.
        """

    def log_bytes(self) -> int: ...

    async def empty_log(self) -> None: ...


class Store(Protocol):
    """Where the data is kept."""

    @property
    def name(self) -> str:
        """Fit to be shown: it has no password."""

    @property
    def file(self) -> Path | None:
        """None where a server keeps the data, and several daemons may share it."""

    @property
    def unverified_tls_mode(self) -> str | None:
        """The `sslmode` of a server on another host whose identity is not verified."""

    def exists(self) -> bool: ...

    def outdated_format(self) -> int | None:
        """That of a database which opening would migrate. Raises SetupError if that cannot be."""

    def seat(self) -> AbstractContextManager[str]:
        """A name that one daemon has at a time, so whoever had it before has ended."""

    def open(
        self, now: Instant, *, readers: int, backs_up: bool
    ) -> AbstractAsyncContextManager[Engine]: ...
