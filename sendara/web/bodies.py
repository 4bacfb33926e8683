"""Reads a request's body up to a size limit, and validates it against a model.

A model can change the limits with class variables. `max_depth` sets how deeply the JSON may nest.
`has_rows` raises the limit on the number of JSON values. `has_unchecked_items` raises that limit
too, and leaves the validation of each item to the handler.
"""

import asyncio
from collections.abc import AsyncGenerator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from pydantic import BaseModel, RootModel, ValidationError
from starlette.formparsers import MultiPartException
from starlette.requests import Request
from starlette.types import Message

from sendara.core.errors import Code, InvalidFieldsError, SendaraError, invalid
from sendara.formats import validation
from sendara.web.unknown_fields import UnknownFields

M = TypeVar("M", bound=BaseModel)

_MAX_DEPTH = 32
_MAX_VALUES_IN_ROWS = 2_000_000
_PARSE_ON_THREAD_FROM = 256_000


class FormModel(BaseModel):
    """Is the base for bodies that may be sent as JSON or as an HTML form. Files arrive as bytes."""


@dataclass(frozen=True, slots=True)
class Unchecked(Generic[M]):
    """Wraps a JSON body that its handler validates itself. `M` is the model that documents it."""

    data: dict[str, Any]


class _AnyObject(RootModel[dict[str, Any]]):
    max_depth: ClassVar[int] = 64  # automations nest deeply


async def read(request: Request, limit: int) -> bytes:
    return b"".join([chunk async for chunk in chunks(request, limit)])


async def chunks(request: Request, limit: int) -> AsyncGenerator[bytes, None]:
    too_large = SendaraError(Code.PAYLOAD_TOO_LARGE, f"The body is over {limit:,} bytes.")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    size = 0
    async for chunk in request.stream():
        size += len(chunk)
        if size > limit:
            raise too_large
        yield chunk


async def parse(
    model: type[M], request: Request, limit: int, unknown: UnknownFields | None = None
) -> M:
    raw = await read(request, limit)
    # curl labels JSON as a form unless told otherwise, so the label alone does not decide.
    if issubclass(model, FormModel) and not raw.lstrip().startswith(b"{"):
        return validate(model, await _form_fields(request, raw))
    if len(raw) < _PARSE_ON_THREAD_FROM:
        return _parse_json(model, raw, unknown)
    # The loop is slower while a thread holds the GIL, but it is not blocked.
    return await asyncio.to_thread(_parse_json, model, raw, unknown)


async def parse_unchecked(
    request: Request, limit: int, unknown: UnknownFields | None
) -> Unchecked[Any]:
    return Unchecked((await parse(_AnyObject, request, limit, unknown)).root)


def validate(model: type[M], data: Any, unknown: UnknownFields | None = None) -> M:
    # The handler of such a model validates each item, so that a bad one fails alone.
    if not getattr(model, "has_unchecked_items", False):
        validation.check_storable(data, getattr(model, "max_depth", _MAX_DEPTH))
    if unknown:
        unknown.check(data)
    try:
        return model.model_validate(data)
    except ValidationError as error:
        found = validation.of(error)
    # Raised outside `except`, this keeps no reference to pydantic's error, which can be huge.
    raise InvalidFieldsError(found)


async def _form_fields(request: Request, raw: bytes) -> dict[str, str | bytes]:
    async def replay() -> Message:
        return {"type": "http.request", "body": raw}

    with parsing_a_form():
        async with Request(request.scope, replay).form(max_files=1, max_fields=50) as form:
            return {
                name: value if isinstance(value, str) else await value.read()
                for name, value in form.items()
            }


@contextmanager
def parsing_a_form() -> Iterator[None]:
    try:
        with writing_to_disk():  # the parser spools large parts to disk
            yield
    except (MultiPartException, ValueError, LookupError) as error:
        raise invalid("body", f"is not a valid form: {getattr(error, 'message', error)}") from None


@contextmanager
def writing_to_disk() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        problem = f"The upload could not be put on the server's disk: {error.strerror}."
        raise SendaraError(Code.STORAGE_UNAVAILABLE, problem) from None


def _parse_json(model: type[M], raw: bytes, unknown: UnknownFields | None) -> M:
    has_rows = getattr(model, "has_unchecked_items", False) or getattr(model, "has_rows", False)
    max_values = _MAX_VALUES_IN_ROWS if has_rows else validation.MAX_VALUES
    try:
        data = validation.parse_json(raw.removeprefix(b"\xef\xbb\xbf").strip() or b"{}", max_values)
    except ValueError as error:
        raise invalid("body", f"is not valid JSON: {error}") from None
    return validate(model, data, unknown)
