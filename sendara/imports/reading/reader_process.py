"""Reads a file in a process of its own.

There it takes no time from the daemon's loop, and a workbook that needs all memory ends only that
process. The file is its standard input. It answers with pickles: the survey or an error, and then
batches of rows for as long as they are taken.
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

_STOPS = (signal.SIGINT, signal.SIGTERM)
_HEAD = 4  # bytes, which give the length of the pickle after them
_READ_AHEAD = 256 * 1024
_NICENESS = 5


class _Error(NamedTuple):
    """A SendaraError, in a form that can be pickled."""

    code: Code
    message: str


class Source(NamedTuple):
    survey: FileSummary
    batches: AsyncIterator[list[ImportRow]]


@asynccontextmanager
async def reading(
    name: str, file: IO[bytes], options: Options, skip: int = 0
) -> AsyncIterator[Source]:
    """The file must be one that can be sought in. `skip` rows have been written before."""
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
        size = int.from_bytes(await process.stdout.readexactly(_HEAD))
        message = pickle.loads(await process.stdout.readexactly(size))
    except asyncio.IncompleteReadError:
        if -await process.wait() in _STOPS:
            raise SendaraError(Code.TRY_AGAIN, "The import was interrupted.") from None
        raise _beyond_us(name) from None
    if isinstance(message, Question):
        raise AmbiguityError(message)
    if isinstance(message, _Error):
        raise SendaraError(*message)
    return message


def _beyond_us(name: str) -> SendaraError:
    most = limits.MAX_MEMORY_BYTES // 2**20
    problem = f"is damaged, or takes over {most:,} MB of memory to read. Save it as CSV."
    return limits.unreadable(name, problem)


class _Cursor(RawIOBase):
    """One reader of standard input, with a position of its own."""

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
    for number in _STOPS:  # these are for its parent, which then ends it
        signal.signal(number, signal.SIG_IGN)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    os.nice(_NICENESS)
    gc.freeze()
    gc.set_threshold(20_000)  # rows are short-lived, and make no cycles
    with suppress(ValueError):  # a lower limit stands
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (limits.MAX_MEMORY_BYTES,) * 2)
    for message in _messages(name, Options.model_validate_json(options), int(skip)):
        data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        sys.stdout.buffer.write(len(data).to_bytes(_HEAD) + data)
        sys.stdout.buffer.flush()


def _messages(name: str, options: Options, skip: int) -> Iterator[object]:
    from sendara.imports.reading.file_reader import FileReader  # its parent needs none of that

    try:
        found = FileReader(name, lambda: BufferedReader(_Cursor(), _READ_AHEAD), options)
        yield found.survey
        yield from rows.in_batches(islice(found.rows(), skip, None))
        yield None
    except AmbiguityError as error:
        yield error.question
    except SendaraError as error:
        yield _Error(error.code, error.message)
    except (MemoryError, RecursionError):
        yield _Error(Code.INVALID_REQUEST, _beyond_us(name).message)
