"""Field types and id helpers that the Omnisend API's requests and replies share."""

import re
from collections.abc import Callable
from datetime import date
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, StringConstraints
from pydantic.alias_generators import to_camel
from pydantic_core import PydanticCustomError

from sendara.api.sequences.fields import Time as Time
from sendara.api.v1.fields import DATE_TIME, Request, read_time
from sendara.automations.dialects.omnisend_validation import MAX_TEXT_LENGTH
from sendara.core.errors import FieldError, InvalidFieldsError, not_found
from sendara.core.ids import Kind
from sendara.formats.addresses import check_email, check_phone
from sendara.web.request import ApiRequest

HEX_ID = "^[0-9a-fA-F]{24}$"


def _alias(name: str) -> str:
    return re.sub(r"Id(s?)$", r"ID\1", to_camel(name))


class Shape(Request):
    """The base class of this API's request and reply models, whose JSON names are in camel case."""

    model_config = ConfigDict(alias_generator=_alias, serialize_by_alias=True)


def formatted(check: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Wraps a validator so that the values it refuses get the error code `invalid_format`."""

    def checked(value: Any) -> Any:
        try:
            return check(value)
        except ValueError as error:
            raise PydanticCustomError(
                "invalid_format", "{problem}", {"problem": str(error)}
            ) from None

    return checked


def check_date(text: str) -> str:
    try:
        if re.fullmatch(r"\d{4}-\d\d-\d\d", text) and 1 < date.fromisoformat(text).year < 9999:
            return text
    except ValueError:
        pass
    raise ValueError("must be a date such as 2030-05-04")


def at_most(characters: int) -> StringConstraints:
    return StringConstraints(max_length=characters)


FILLED = StringConstraints(strip_whitespace=True, min_length=1)

HexId = Annotated[str, StringConstraints(pattern=HEX_ID)]
Word = Annotated[str, FILLED, at_most(MAX_TEXT_LENGTH)]
ShortText = Annotated[str, at_most(250)]
Whole = Annotated[int, Field(strict=True)]
Email = Annotated[str, at_most(250), AfterValidator(formatted(check_email))]
EmailOrEmpty = Annotated[
    str, at_most(250), AfterValidator(formatted(lambda text: text and check_email(text)))
]
PhoneOrEmpty = Annotated[str, AfterValidator(formatted(lambda text: text and check_phone(text)))]
TimeInput = Annotated[int, BeforeValidator(formatted(read_time)), DATE_TIME]


def hex_id(request: ApiRequest, kind: Kind, number: int) -> str:
    return request.db.keyring.ids.hex(kind, number)


def find_id(request: ApiRequest, kind: Kind, name: str = "id") -> int | None:
    """Reads an id from the URL path.

    A malformed id raises an error, and an unknown one gives None.
    """
    if not re.fullmatch(HEX_ID, request.path(name)):
        raise InvalidFieldsError([FieldError(name, "must be 24 hex digits", "invalid_format")])
    return request.db.keyring.ids.from_hex(kind, request.path(name))


def path_id(request: ApiRequest, kind: Kind) -> int:
    number = find_id(request, kind)
    if number is None:
        raise not_found(kind.noun)
    return number
