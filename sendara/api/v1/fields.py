"""The building blocks of this API's requests and replies. The other APIs use some of them too."""

from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    WithJsonSchema,
    model_validator,
)

from sendara.audience.rules import Rules
from sendara.clock import format_time, parse_time

MAX_ROWS = 100_000


def _without_nulls(value: Any) -> Any:
    """PHP's client sends null for an absent field, and [] for an empty object."""
    if isinstance(value, dict):
        return {name: inner for name, inner in value.items() if inner is not None}
    return empty_as_object(value)


def empty_as_object(value: Any) -> Any:
    return {} if value == [] else value


def _rules(value: Any) -> Any:
    value = _without_nulls(value)
    if isinstance(value, dict) and "attributes" in value:
        value["attributes"] = empty_as_object(value["attributes"])
    return value


def read_time(value: Any) -> int:
    return parse_time(value if isinstance(value, str) else "")


def _count(value: Any) -> int | None:
    """Paging is forgiving: anything but a whole number gives the default."""
    text = str(value)
    return min(int(text[:19]), 10**15) if text.isascii() and text.isdigit() else None


class Model(BaseModel):
    model_config = ConfigDict(defer_build=True)


class Request(Model):
    """Unknown fields are ignored, and null counts as absent."""

    _drop_nulls = model_validator(mode="before")(_without_nulls)


DATE_TIME = WithJsonSchema({"type": "string", "format": "date-time"})

Time = Annotated[int, PlainSerializer(format_time), DATE_TIME]
TimeInput = Annotated[int, BeforeValidator(read_time), DATE_TIME]
Flag = Annotated[bool, Field(strict=True)]
Count = Annotated[int | None, BeforeValidator(_count)]
JsonObject = Annotated[dict[str, Any], BeforeValidator(empty_as_object)]
SegmentRules = Annotated[Rules, BeforeValidator(_rules)]
MessageType = Literal["transactional", "marketing"]


class Paging(Request):
    limit: Count = None
    offset: Count = None

    def size(self, default: int = 50, most: int = 200) -> int:
        return min(self.limit or default, most)

    @property
    def start(self) -> int:
        return self.offset or 0


def message_type(marketing: bool) -> MessageType:
    return "marketing" if marketing else "transactional"
