"""Reads a request's body within its limit, and turns it into a model or a clear refusal."""

import asyncio
from collections.abc import Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import from_json
from starlette.formparsers import MultiPartException
from starlette.requests import Request
from starlette.types import Message

from sendara.errors import Code, SendaraError, invalid

M = TypeVar("M", bound=BaseModel)

_MAX_DEPTH = 32
_LARGEST_NUMBER = 1e308
_PARSE_ON_THREAD_FROM = 256_000

_PROBLEMS = {
    "missing": "is required",
    "model_type": "must be an object",
    "dict_type": "must be an object",
    "list_type": "must be an array",
    "string_type": "must be a string",
    "bytes_type": "must be a file, in a multipart form",
    "string_pattern_mismatch": "is not in the right form",
    "bool_type": "must be true or false",
    "extra_forbidden": "is not a known field",
}


class FormModel(BaseModel):
    """A body that may also come as an HTML form. A file arrives as bytes."""


async def read(request: Request, limit: int) -> bytes:
    too_large = SendaraError(Code.PAYLOAD_TOO_LARGE, f"The body is over {limit:,} bytes.")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    chunks, size = [], 0
    async for chunk in request.stream():
        size += len(chunk)
        if size > limit:
            raise too_large
        chunks.append(chunk)
    return b"".join(chunks)


async def parse(model: type[M], request: Request, limit: int) -> M:
    raw = await read(request, limit)
    # curl labels JSON as a form unless told otherwise, so the label alone does not decide.
    if issubclass(model, FormModel) and not raw.lstrip().startswith(b"{"):
        return validate(model, await _form_fields(request, raw))
    if len(raw) < _PARSE_ON_THREAD_FROM:
        return _parse_json(model, raw)
    # The loop is slower while a thread holds the GIL, but it does not stand still.
    return await asyncio.to_thread(_parse_json, model, raw)


def validate(model: type[M], data: Any) -> M:
    # The handler of such a model validates each item, so that a bad one fails alone.
    if not getattr(model, "has_unchecked_items", False):
        _check_storable(data, [])
    try:
        return model.model_validate(data)
    except ValidationError as error:
        first = error.errors(include_url=False)[0]
        problem = _PROBLEMS.get(first["type"]) or _reworded(first["msg"])
        if first["type"] == "value_error" and not first["loc"]:
            raise SendaraError(Code.INVALID_REQUEST, problem) from None
        raise invalid(_path(first["loc"]), problem) from None


async def _form_fields(request: Request, raw: bytes) -> dict[str, str | bytes]:
    async def replay() -> Message:
        return {"type": "http.request", "body": raw}

    try:
        async with Request(request.scope, replay).form(max_files=1, max_fields=50) as form:
            return {
                name: value if isinstance(value, str) else await value.read()
                for name, value in form.items()
            }
    except (MultiPartException, ValueError, LookupError) as error:
        raise invalid("body", f"is not a valid form: {getattr(error, 'message', error)}") from None


def _parse_json(model: type[M], raw: bytes) -> M:
    try:
        data = from_json(raw.removeprefix(b"\xef\xbb\xbf").strip() or b"{}", allow_inf_nan=False)
    except ValueError as error:
        raise invalid("body", f"is not valid JSON: {error}") from None
    return validate(model, data)


def _check_storable(value: Any, path: list[str | int]) -> None:
    """Refuses what JSON allows but a database or a template cannot hold."""
    if isinstance(value, str):
        if "\x00" in value:
            raise invalid(_path(path), "must not hold a NUL character")
    elif isinstance(value, dict | list):
        if len(path) >= _MAX_DEPTH:
            raise invalid(_path(path), f"is nested more than {_MAX_DEPTH} deep")
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            _check_storable(key, path)
            path.append(key)
            _check_storable(inner, path)
            path.pop()
    elif isinstance(value, int | float) and abs(value) > _LARGEST_NUMBER:
        raise invalid(_path(path), "is too large a number")


def _path(keys: Sequence[str | int]) -> str:
    steps = (f"[{key}]" if isinstance(key, int) else f".{key[:100]}" for key in keys)
    path = "".join(step for step in steps if not step.startswith(".<"))  # a union's own tags
    return path.removeprefix(".") or "body"


def _reworded(message: str) -> str:
    if message.startswith("Value error, "):
        return message.removeprefix("Value error, ")
    _, should, rest = message.partition(" should ")
    return f"must {rest.replace(' after validation', '')}" if should else message
