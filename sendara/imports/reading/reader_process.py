"""Reads an import's file in a child process.

That way, reading takes no time from the daemon's event loop, and a workbook that exhausts memory
ends only the child. The file is the child's standard input. The child sends back pickled objects:
the file's summary or an error, and then batches of rows for as long as the parent reads them.
"""

import asyncio
import gc
import os
import pickle
import resource
import signal
import sys
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, suppress
from io import BufferedReader, RawIOBase
from itertools import islice
from typing import IO, Any, NamedTuple

from sendara.core.errors import Code, SendaraError
from sendara.imports import limits, rows
from sendara.imports.file_summary import FileSummary
from sendara.imports.options import AmbiguityError, Options, Question
from sendara.imports.rows import ImportRow

# The one-file program has no Python to call, so it calls itself with this.
FLAG = "--read-import"

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_LENGTH_BYTES = 4  # the number of bytes that give the length of each pickle
_READ_AHEAD = 256 * 1024
_NICENESS = 5


class _Error(NamedTuple):
    """Holds a `SendaraError` in a form that can be pickled."""

    code: Code
    message: str


class Source(NamedTuple):
    summary: FileSummary
    batches: AsyncIterator[list[ImportRow]]


@asynccontextmanager
async def reading(
    name: str, file: IO[bytes], options: Options, skip: int = 0
) -> AsyncIterator[Source]:
    """Starts the reader process, and yields the file's summary and its batches of rows.

    The file must be seekable. The first `skip` rows are left out, for an import that resumes.
    """
    file.flush()
    limits.check_size(name, os.fstat(file.fileno()).st_size)
    is_one_file = getattr(sys, "frozen", False)
    entry = [FLAG] if is_one_file else ["-P", "-c", f"import {__name__} as w; w.main()"]
    process = await asyncio.create_subprocess_exec(
        sys.executable,
        *(*entry, name, options.model_dump_json(), str(skip)),
        stdin=file,
        stdout=asyncio.subprocess.PIPE,
        limit=_READ_AHEAD,
    )

    async def batches() -> AsyncIterator[list[ImportRow]]:
        while batch := await _receive(process, name):
            yield batch

    try:
        yield Source(await _receive(process, name), batches())
    finally:
        with suppress(ProcessLookupError):
            process.kill()
        await process.communicate()


async def _receive(process: asyncio.subprocess.Process, name: str) -> Any:
    assert process.stdout
    try:
        size = int.from_bytes(await process.stdout.readexactly(_LENGTH_BYTES))
        message = pickle.loads(await process.stdout.readexactly(size))
    except asyncio.IncompleteReadError:
        if -await process.wait() in _STOP_SIGNALS:
            raise SendaraError(Code.TRY_AGAIN, "The import was interrupted.") from None
        raise _unreadable(name) from None
    if isinstance(message, Question):
        raise AmbiguityError(message)
    if isinstance(message, _Error):
        raise SendaraError(*message)
    return message


def _unreadable(name: str) -> SendaraError:
    limit = limits.MAX_MEMORY_BYTES // 2**20
    problem = f"is damaged, or takes over {limit:,} MB of memory to read. Save it as CSV."
    return limits.unreadable(name, problem)


class _Cursor(RawIOBase):
    """Reads standard input, keeping its own position so that several readers can share the file."""

    def __init__(self) -> None:
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = offset + (0, self._position, os.fstat(0).st_size)[whence]
        if position < 0:
            raise OSError("before the start of the file")
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        count = os.preadv(0, [buffer], self._position)
        self._position += count
        return count


def main() -> None:
    name, options, skip = sys.argv[-3:]
    for number in _STOP_SIGNALS:  # the parent handles these signals, and then ends this process
        signal.signal(number, signal.SIG_IGN)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    os.nice(_NICENESS)
    gc.freeze()
    gc.set_threshold(20_000)  # rows are short-lived, and make no cycles
    with suppress(ValueError):  # a lower limit that is already set stays
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (limits.MAX_MEMORY_BYTES,) * 2)
    for message in _messages(name, Options.model_validate_json(options), int(skip)):
        data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        sys.stdout.buffer.write(len(data).to_bytes(_LENGTH_BYTES) + data)
        sys.stdout.buffer.flush()


def _messages(name: str, options: Options, skip: int) -> Iterator[object]:
    # A late import, since the parent process does not need it.
    from sendara.imports.reading.file_reader import FileReader

    try:
        found = FileReader(name, lambda: BufferedReader(_Cursor(), _READ_AHEAD), options)
        yield found.summary
        yield from rows.in_batches(islice(found.rows(), skip, None))
        yield None
    except AmbiguityError as error:
        yield error.question
    except SendaraError as error:
        yield _Error(error.code, error.message)
    except (MemoryError, RecursionError):
        yield _Error(Code.INVALID_REQUEST, _unreadable(name).message)
