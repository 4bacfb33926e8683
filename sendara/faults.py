"""Finds the faults of a JSON document, each with its path and in our own words."""

from collections.abc import Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from sendara.errors import Fault, invalid

M = TypeVar("M", bound=BaseModel)

_LARGEST_NUMBER = 1e308
_PROBLEMS = {
    "missing": "is required",
    "model_type": "must be an object",
    "model_attributes_type": "must be an object",
    "dict_type": "must be an object",
    "list_type": "must be an array",
    "tuple_type": "must be an array",
    "string_type": "must be a string",
    "bytes_type": "must be a file, in a multipart form",
    "string_pattern_mismatch": "is not in the right form",
    "bool_type": "must be true or false",
    "extra_forbidden": "is not a known field",
}


def of(error: ValidationError, prefix: str = "") -> list[Fault]:
    """A fault's kind is pydantic's name for it."""
    return [
        Fault(
            path_of(one["loc"], prefix),
            _PROBLEMS.get(one["type"]) or _reworded(one["msg"]),
            one["type"],
        )
        for one in error.errors(include_url=False)
    ]


def read(model: type[M], data: Any, path: str, found: list[Fault]) -> M | None:
    """For a part of a document whose other parts are to be read all the same."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        found += of(error, path)
        return None


def check_storable(value: Any, deepest: int) -> None:
    """Refuses what JSON allows but a database or a template cannot hold."""
    _check_storable(value, [], deepest)


def path_of(keys: Sequence[str | int], prefix: str = "") -> str:
    steps = (f"[{key}]" if isinstance(key, int) else f".{key[:100]}" for key in keys)
    path = "".join(step for step in steps if not step.startswith(".<"))  # a union's own tags
    return (prefix + path).removeprefix(".") or "body"


def _reworded(message: str) -> str:
    if message.startswith("Value error, "):
        return message.removeprefix("Value error, ")
    _, should, rest = message.partition(" should ")
    return f"must {rest.replace(' after validation', '')}" if should else message


def _check_storable(value: Any, path: list[str | int], deepest: int) -> None:
    if isinstance(value, str):
        if "\x00" in value:
            raise invalid(path_of(path), "must not hold a NUL character")
    elif isinstance(value, dict | list):
        if len(path) >= deepest:
            raise invalid(path_of(path), f"is nested more than {deepest} deep")
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            _check_storable(key, path, deepest)
            path.append(key)
            _check_storable(inner, path, deepest)
            path.pop()
    elif isinstance(value, int | float) and abs(value) > _LARGEST_NUMBER:
        raise invalid(path_of(path), "is too large a number")
