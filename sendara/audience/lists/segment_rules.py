"""Defines the rules that segments are written in. `segment_sql` compiles them to SQL."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Discriminator,
    Field,
    StringConstraints,
    Tag,
    model_validator,
)

from sendara.audience.consent.consent import Consent
from sendara.formats.validation import is_number

MAX_CONDITIONS = 200
_MAX_DAYS = 36_500

TIME_FIELDS = ("created_at", "updated_at")

TEXT_OPS = ("contains", "starts_with", "ends_with")
NUMBER_OPS = ("gt", "gte", "lt", "lte")
DATE_OPS = ("on", "before", "after")
SPAN_OPS = ("within_days", "within_next_days")

Op = Literal[
    "eq", "neq", "in", "exists", "contains", "starts_with", "ends_with",
    "gt", "gte", "lt", "lte", "on", "before", "after", "within_days", "within_next_days",
]  # fmt: skip
TagName = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]


class RulePart(BaseModel):
    """The base class of segment rules and of automations' conditions."""

    model_config = ConfigDict(frozen=True, extra="forbid", serialize_by_alias=True)


class _Strict(RulePart):
    model_config = ConfigDict(strict=True)


class HasTag(_Strict):
    tag: TagName
    ignore_case: bool = False


class OnList(_Strict):
    list_id: str


class Activity(_Strict):
    """Tests whether a contact was sent, opened or clicked mail. Bots' activity does not count."""

    activity: Literal["sent", "opened", "clicked"]
    broadcast_id: str | None = None
    within_days: Annotated[int, Field(ge=0, le=_MAX_DAYS)] | None = None


class _Comparison(_Strict):
    op: Op
    value: Any = None

    @model_validator(mode="after")
    def _value_fits_op(self) -> Self:
        refuse_value(self.op, expected_value(self.op, self.value))
        return self


class AttributeTest(_Comparison):
    attribute: str


class FieldTest(_Comparison):
    field: Literal[
        "email", "first_name", "last_name", "phone_number", "email_consent",
        "created_at", "updated_at",
    ]  # fmt: skip

    @model_validator(mode="after")
    def _op_fits_field(self) -> Self:
        values = self.value if self.op == "in" else [self.value]
        if self.field in TIME_FIELDS:
            fits = self.op in DATE_OPS + SPAN_OPS
        else:
            is_text = self.op not in DATE_OPS and all(isinstance(item, str) for item in values)
            fits = is_text or self.op == "exists"
        if not fits:
            raise ValueError(f'"{self.op}" with this value does not apply to {self.field}')
        is_exact = self.field == "email_consent" and self.op in ("eq", "neq", "in")
        if is_exact and not set(values) <= set(Consent):  # with "neq", a typo would match everyone
            raise ValueError(f"email_consent is one of {', '.join(Consent)}")
        return self


def _kind(value: Any) -> str:
    keys = value if isinstance(value, dict) else getattr(type(value), "model_fields", ())
    known_keys = ("tag", "list_id", "activity", "attribute", "field")
    return next((f"<{key}>" for key in known_keys if key in keys), "<group>")


class Rules(_Strict):
    """A group of segment rules. A contact matches if every part that is given holds."""

    tags: list[TagName] = []
    attributes: dict[str, Any] = {}
    all_of: list["Condition"] = Field(default=[], alias="all")
    any_of: Annotated[list["Condition"], Field(min_length=1)] | None = Field(None, alias="any")
    negated: "Condition | None" = Field(None, alias="not")


Condition = Annotated[
    Annotated[HasTag, Tag("<tag>")]
    | Annotated[OnList, Tag("<list_id>")]
    | Annotated[Activity, Tag("<activity>")]
    | Annotated[AttributeTest, Tag("<attribute>")]
    | Annotated[FieldTest, Tag("<field>")]
    | Annotated[Rules, Tag("<group>")],
    Discriminator(_kind),
]
Rules.model_rebuild()


def refuse_value(op: str, expected: str | None) -> None:
    """Raises a ValueError that says what kind of value the comparison `op` needs.

    It does nothing if `expected` is None.
    """
    if expected:
        raise ValueError(f'"{op}" needs {expected}')


def expected_value(op: str, value: Any) -> str | None:
    """Describes the kind of value that the comparison `op` needs.

    Returns None if `value` is of that kind already.
    """

    def is_plain(item: Any) -> bool:
        return isinstance(item, str | int | float)

    if op == "exists":
        fits, needed = value is None, "no value"
    elif op == "in":
        fits = isinstance(value, list) and 0 < len(value) <= 1000 and all(map(is_plain, value))
        needed = "an array of 1 to 1000 texts, numbers or booleans"
    elif op in TEXT_OPS:
        fits, needed = isinstance(value, str) and 0 < len(value) <= 1000, "a text"
    elif op in NUMBER_OPS:
        fits, needed = is_number(value), "a number"
    elif op in DATE_OPS:
        fits, needed = _is_date(value), "a date such as 2030-05-04"
    elif op in SPAN_OPS:
        fits, needed = type(value) is int and 0 <= value <= _MAX_DAYS, "a whole number of days"
    else:
        fits, needed = is_plain(value), "a text, a number or a boolean"
    return None if fits else needed


def _is_date(value: Any) -> bool:
    try:
        return 1 < date.fromisoformat(value).year < 9999
    except (TypeError, ValueError):
        return False
