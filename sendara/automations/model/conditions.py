"""What a branch, a trigger's filter or an audience can ask. `judging` answers it."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag, model_validator

from sendara.audience.lists import segment_rules
from sendara.formats.validation import is_number

PropertyOp = Literal[
    "eq", "gt", "gte", "lt", "lte", "contains", "starts_with", "ends_with", "exists", "in"
]
TextOp = Literal["eq", "contains", "starts_with", "ends_with"]


class _Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", serialize_by_alias=True)


class PropertyTest(_Strict):
    """About the event that triggered the run. A path fans out over arrays."""

    path: Annotated[str, Field(min_length=1, max_length=250, alias="property")]
    op: PropertyOp
    value: Any = None

    @model_validator(mode="after")
    def _value_fits_op(self) -> Self:
        if needed := misfit(self.op, self.value):
            raise ValueError(f'"{self.op}" needs {needed}')
        return self


class ContactTest(_Strict):
    contact: segment_rules.Condition


class UrlTest(_Strict):
    op: TextOp
    value: Annotated[str, Field(max_length=2000)]


class MessageTest(_Strict):
    """About this run's messages: one step's, or else its emails. A click implies an open."""

    was: Literal["opened", "clicked"]
    email: Literal["any", "previous"] | None = None
    step: str | None = None
    url: UrlTest | None = None

    @model_validator(mode="after")
    def _names_its_messages(self) -> Self:
        if (self.email is None) == (self.step is None):
            raise ValueError('needs either "email" or "step"')
        if self.url and self.was != "clicked":
            raise ValueError('can have a "url" only for a click')
        return self


class AllOf(_Strict):
    parts: Annotated[list["Condition"], Field(min_length=1, max_length=100, alias="all")]


class AnyOf(_Strict):
    parts: Annotated[list["Condition"], Field(min_length=1, max_length=100, alias="any")]


class Not(_Strict):
    part: "Condition" = Field(alias="not")


_MARKS = {
    "property": PropertyTest,
    "contact": ContactTest,
    "was": MessageTest,
    "all": AllOf,
    "any": AnyOf,
    "not": Not,
}


def _kind(value: Any) -> str | None:
    is_object = isinstance(value, dict)
    found = (m for m, kind in _MARKS.items() if (m in value if is_object else type(value) is kind))
    return next((f"<{mark}>" for mark in found), None)


Condition = Annotated[
    Annotated[PropertyTest, Tag("<property>")]
    | Annotated[ContactTest, Tag("<contact>")]
    | Annotated[MessageTest, Tag("<was>")]
    | Annotated[AllOf, Tag("<all>")]
    | Annotated[AnyOf, Tag("<any>")]
    | Annotated[Not, Tag("<not>")],
    Discriminator(
        _kind,
        custom_error_type="condition",
        custom_error_message=f"must be an object with one of the keys {', '.join(_MARKS)}",
    ),
]
Test = PropertyTest | ContactTest | MessageTest
for _model in (AllOf, AnyOf, Not):
    _model.model_rebuild()


def all_of(parts: list[Condition]) -> AllOf:
    return AllOf.model_validate({"all": parts})


def any_of(parts: list[Condition]) -> AnyOf:
    return AnyOf.model_validate({"any": parts})


def negated(part: Condition) -> Not:
    return Not.model_validate({"not": part})


def tests_in(condition: Condition, path: str = "") -> Iterator[tuple[str, Test]]:
    """Each with its path from the condition."""
    match condition:
        case Not():
            yield from tests_in(condition.part, f"{path}.not")
        case AllOf() | AnyOf():
            name = "all" if isinstance(condition, AllOf) else "any"
            for position, part in enumerate(condition.parts):
                yield from tests_in(part, f"{path}.{name}[{position}]")
        case _:
            yield path, condition


def misfit(op: PropertyOp, value: Any) -> str | None:
    """What the operator needs, if the value is not that."""

    def is_plain(one: Any) -> bool:
        return isinstance(one, str | int | float)

    if op == "exists":
        fits, needed = value is None, "no value"
    elif op == "in":
        fits = isinstance(value, list) and 0 < len(value) <= 1000 and all(map(is_plain, value))
        needed = "an array of 1 to 1000 texts, numbers or booleans"
    elif op in segment_rules.NUMBER_OPS:
        fits, needed = is_number(value), "a number"
    elif op in ("starts_with", "ends_with"):
        fits, needed = isinstance(value, str), "a text"
    else:
        fits, needed = is_plain(value), "a text, a number or a boolean"
    return None if fits else needed
