"""The building blocks of this API's requests and replies. The other APIs use some of them too."""

import hashlib
import json
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    WithJsonSchema,
    model_validator,
)

from sendara.audience.lists.segment_rules import Rules
from sendara.core.clock import format_time, parse_time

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
    """Null counts as absent. `web/unknown_fields.py` judges the fields that it does not have."""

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


class CursorPaging(Paging):
    cursor: str | None = None

    @model_validator(mode="after")
    def _has_no_offset(self) -> Self:
        if self.offset:
            raise ValueError("offset: this listing is paged by cursor; pass its next_cursor")
        return self


def fingerprint(request: Request) -> bytes:
    """Returns a digest that tells a retry of the request from another use of its idempotency key.

    It leaves out defaults, so that a field added in a later version changes no stored digest, and
    the times, which a retry may work out anew.
    """
    left_out = {"idempotency_key", "scheduled_at", "expires_at"}
    given = request.model_dump(exclude_defaults=True, exclude=left_out)
    canonical = json.dumps({name: v for name, v in given.items() if v != {}}, sort_keys=True)
    return hashlib.blake2b(canonical.encode(), digest_size=16).digest()


def message_type(marketing: bool) -> MessageType:
    return "marketing" if marketing else "transactional"
