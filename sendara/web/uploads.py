"""Receives an uploaded file onto disk, from the whole request body or the form part `file`."""

import asyncio
import tempfile
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartParser
from starlette.requests import Request

from sendara.core.errors import invalid
from sendara.web import bodies


@dataclass(frozen=True, slots=True)
class UploadedFile:
    name: str
    file: IO[bytes]

    async def pieces(self, size: int) -> AsyncIterator[bytes]:
        self.file.seek(0)
        while piece := await asyncio.to_thread(self.file.read, size):
            yield piece


@asynccontextmanager
async def received(request: Request, limit: int, folder: Path) -> AsyncIterator[UploadedFile]:
    chunks = bodies.chunks(request, limit)
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        with await _spooled(chunks, folder) as file:
            yield UploadedFile(request.query_params.get("name", ""), file)
        return
    with bodies.parsing_a_form():
        form = await MultiPartParser(request.headers, chunks, max_files=1, max_fields=50).parse()
    try:
        part = form.get("file")
        if not isinstance(part, UploadFile):
            raise invalid("file", "must be a file, in a multipart form")
        yield UploadedFile(part.filename or "", part.file)
    finally:
        await form.close()


async def _spooled(chunks: AsyncIterator[bytes], folder: Path) -> IO[bytes]:
    with bodies.writing_to_disk(), ExitStack() as cleanup_on_error:
        file = cleanup_on_error.enter_context(tempfile.TemporaryFile(dir=folder))
        async for chunk in chunks:
            file.write(chunk)
        file.flush()
        cleanup_on_error.pop_all()
    return file
