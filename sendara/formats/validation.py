"""Parses and validates JSON documents, and reports each problem as a field error with its path."""

from collections.abc import Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import from_json

from sendara.core.errors import MAX_FIELD_ERRORS, Code, FieldError, SendaraError, invalid
from sendara.formats.json_scanner import JsonScanner

M = TypeVar("M", bound=BaseModel)

# A value of two bytes can cause a field error of a kilobyte, so a limit on size is not enough.
MAX_VALUES = 100_000
_SLICE = 1_000_000
_MAX_NUMBER = 1e308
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


def of(error: ValidationError, prefix: str = "") -> list[FieldError]:
    """Converts pydantic's validation error to field errors.

    A field error's `kind` is pydantic's error type, such as `missing`.
    """
    errors = error.errors(include_url=False, include_context=False, include_input=False)
    return [
        FieldError(
            path_of(detail["loc"], prefix),
            _PROBLEMS.get(detail["type"]) or _reworded(detail["msg"]),
            detail["type"],
        )
        for detail in errors[:MAX_FIELD_ERRORS]
    ]


def read(model: type[M], data: Any, path: str, found: list[FieldError]) -> M | None:
    """Validates one part of a document against a model, and returns the model's instance.

    If the part is invalid, this adds its field errors to `found` and returns None, so that the
    caller can go on to check the other parts.
    """
    try:
        return model.model_validate(data)
    except ValidationError as error:
        found += of(error, path)
        return None


def parse_json(raw: bytes, max_values: int = MAX_VALUES) -> Any:
    """Parses JSON, and raises ValueError if it is malformed.

    A document with too many values is refused with a SendaraError before it is parsed.
    """
    if len(raw) > max_values and _count_values(raw) > max_values:
        raise SendaraError(Code.PAYLOAD_TOO_LARGE, f"The JSON has over {max_values:,} values.")
    return from_json(raw, allow_inf_nan=False)


def check_storable(value: Any, max_depth: int) -> None:
    """Raises a field error for a JSON value that a database or a template cannot hold.

    That is a NUL character, a huge number, too many items, or nesting beyond `max_depth`.
    """
    _check_storable(value, [], max_depth)


def is_number(value: Any) -> bool:
    """Returns whether the value is an int or a float, and not a bool."""
    return isinstance(value, int | float) and not isinstance(value, bool)


def path_of(keys: Sequence[str | int], prefix: str = "") -> str:
    steps = (f"[{key}]" if isinstance(key, int) else f".{key[:100]}" for key in keys)
    path = "".join(step for step in steps if not step.startswith(".<"))  # a union's own tags
    return (prefix + path).removeprefix(".") or "body"


def _count_values(raw: bytes) -> int:
    """Estimates the number of values in JSON without parsing it.

    It counts the commas and opening brackets outside strings, since each value follows one.
    """
    scanner = JsonScanner(b",[{")
    return sum(len(scanner.of(raw[start : start + _SLICE])) for start in range(0, len(raw), _SLICE))


def _reworded(message: str) -> str:
    if message.startswith("Value error, "):
        return message.removeprefix("Value error, ")
    _, should, rest = message.partition(" should ")
    return f"must {rest.replace(' after validation', '')}" if should else message


def _check_storable(value: Any, path: list[str | int], max_depth: int) -> None:
    if isinstance(value, str):
        if "\x00" in value:
            raise invalid(path_of(path), "must not hold a NUL character")
    elif isinstance(value, dict | list):
        if len(path) >= max_depth:
            raise invalid(path_of(path), f"is nested more than {max_depth} deep")
        if len(value) > MAX_VALUES:
            raise invalid(path_of(path), f"must have at most {MAX_VALUES:,} items")
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            _check_storable(key, path, max_depth)
            path.append(key)
            _check_storable(inner, path, max_depth)
            path.pop()
    elif isinstance(value, int | float) and abs(value) > _MAX_NUMBER:
        raise invalid(path_of(path), "is too large a number")
