"""Defines the base models and field types of the /v1 API. The other APIs use some of them too."""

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
    """Drops an object's null fields, and reads `[]` as an empty object.

    The PHP client sends null for an absent field, and `[]` for an empty object.
    """
    if isinstance(value, dict):
        return {name: inner for name, inner in value.items() if inner is not None}
    return empty_as_object(value)


def empty_as_object(value: Any) -> Any:
    return {} if value == [] else value


def _clean_rules(value: Any) -> Any:
    value = _without_nulls(value)
    if isinstance(value, dict) and "attributes" in value:
        value["attributes"] = empty_as_object(value["attributes"])
    return value


def read_time(value: Any) -> int:
    return parse_time(value if isinstance(value, str) else "")


def _parse_count(value: Any) -> int | None:
    """Parses a query parameter such as `limit`, and returns None unless it is a whole number.

    A bad value therefore gives the default, and not an error.
    """
    text = str(value)
    return min(int(text[:19]), 10**15) if text.isascii() and text.isdigit() else None


class Model(BaseModel):
    model_config = ConfigDict(defer_build=True)


class Request(Model):
    """The base class of request models, in which a null field counts as absent.

    `web/unknown_fields.py` decides whether a field that the model lacks is ignored or refused.
    """

    _drop_nulls = model_validator(mode="before")(_without_nulls)


DATE_TIME = WithJsonSchema({"type": "string", "format": "date-time"})

Time = Annotated[int, PlainSerializer(format_time), DATE_TIME]
TimeInput = Annotated[int, BeforeValidator(read_time), DATE_TIME]
Flag = Annotated[bool, Field(strict=True)]
Count = Annotated[int | None, BeforeValidator(_parse_count)]
JsonObject = Annotated[dict[str, Any], BeforeValidator(empty_as_object)]
SegmentRules = Annotated[Rules, BeforeValidator(_clean_rules)]
MessageType = Literal["transactional", "marketing"]


class Paging(Request):
    limit: Count = None
    offset: Count = None

    def size(self, default: int = 50, maximum: int = 200) -> int:
        return min(self.limit or default, maximum)

    @property
    def start(self) -> int:
        return self.offset or 0


class CursorPaging(Paging):
    cursor: str | None = None

    @model_validator(mode="after")
    def _has_no_offset(self) -> Self:
        if self.offset:
            raise ValueError(
                "offset: this route is paged by cursor; pass its next_cursor as cursor"
            )
        return self


def fingerprint(request: Request) -> bytes:
    """Returns a digest of a request, to detect an idempotency key reused for a different request.

    The digest leaves out default values, so that a field added in a later version changes no stored
    digest. It also leaves out `scheduled_at` and `expires_at`, which a client may compute again
    when it retries.
    """
    excluded = {"idempotency_key", "scheduled_at", "expires_at"}
    given = request.model_dump(exclude_defaults=True, exclude=excluded)
    canonical = json.dumps(
        {name: value for name, value in given.items() if value != {}}, sort_keys=True
    )
    return hashlib.blake2b(canonical.encode(), digest_size=16).digest()


def message_type(marketing: bool) -> MessageType:
    return "marketing" if marketing else "transactional"
