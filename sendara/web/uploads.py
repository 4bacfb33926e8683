"""Takes in a file that is too large for memory: as the whole body, or as a form's part `file`."""

import asyncio
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import Request

from sendara.errors import invalid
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
        with tempfile.TemporaryFile(dir=folder) as file:
            async for chunk in chunks:
                file.write(chunk)
            yield UploadedFile(request.query_params.get("name", ""), file)
        return
    try:
        form = await MultiPartParser(request.headers, chunks, max_files=1, max_fields=50).parse()
    except (MultiPartException, ValueError, LookupError) as error:
        raise bodies.bad_form(error) from None
    try:
        part = form.get("file")
        if not isinstance(part, UploadFile):
            raise invalid("file", "must be a file, in a multipart form")
        yield UploadedFile(part.filename or "", part.file)
    finally:
        await form.close()
