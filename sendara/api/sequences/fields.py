"""Field types and parsing helpers that the Sequences API's requests and replies share."""

from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, PlainSerializer, StringConstraints

from sendara.api.sequences.errors import INVALID, RefusedError
from sendara.api.v1.fields import DATE_TIME, Count, Model
from sendara.core.clock import format_seconds
from sendara.core.errors import FieldError
from sendara.formats import validation

M = TypeVar("M", bound=BaseModel)


def number_in(value: Any) -> int | None:
    """Returns an id that was given as a number or as digits, or None for any other value."""
    text = str(value)
    return int(text) if text.isascii() and text.isdigit() and len(text) < 19 else None


def _whole_number(value: Any) -> Any:
    if value == "":  # an empty form field
        return None
    number = number_in(int(value) if isinstance(value, float) and value.is_integer() else value)
    if value is not None and number is None:
        raise ValueError(INVALID)
    return number


def _tags(value: Any) -> Any:
    return value.split(",") if isinstance(value, str) else value


Time = Annotated[int, PlainSerializer(format_seconds), DATE_TIME]
Number = Annotated[int | None, BeforeValidator(_whole_number)]
Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=255)]
Tags = Annotated[list[Text] | None, BeforeValidator(_tags)]


class Offsets(Model):
    limit: Count = None
    offset: Count = None

    def of(self, items: list[Any]) -> list[Any]:
        return items[self.offset or 0 :][: self.limit or None]


class PageNumber(Model):
    page: Count = None

    @property
    def number(self) -> int:
        return self.page or 1


class Created(Model):
    id: int


class Done(Model):
    message: str


def unwrapped(data: dict[str, Any], envelope: str) -> dict[str, Any]:
    """Returns a request's fields, which may be wrapped in an envelope key such as `sequence`.

    Without that key the whole body is returned, since the official clients leave the envelope out.
    """
    inner = data.get(envelope)
    if inner is not None and not isinstance(inner, dict):
        raise RefusedError(f"{envelope.replace('_', ' ').capitalize()} {INVALID}")
    return data if inner is None else inner


def read(model: type[M], data: dict[str, Any]) -> tuple[M, dict[str, str]]:
    """Parses the valid fields of a request, and returns them with the errors of the other fields.

    The model must have no required field.
    """
    found: list[FieldError] = []
    given = validation.read(model, data, "", found)
    problems = {error.path.replace("[", ".").partition(".")[0]: INVALID for error in found}
    valid = {name: value for name, value in data.items() if name not in problems}
    return given or model.model_validate(valid), problems
