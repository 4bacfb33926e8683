"""The conditions of branches, trigger filters and audiences. `evaluator` evaluates them."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from sendara.audience.lists import segment_rules
from sendara.audience.lists.segment_rules import RulePart

PropertyOp = Literal[
    "eq", "gt", "gte", "lt", "lte", "contains", "starts_with", "ends_with", "exists", "in"
]
TextOp = Literal["eq", "contains", "starts_with", "ends_with"]


class PropertyTest(RulePart):
    """Tests a property of the event that triggered the run. In an array, any item may match."""

    path: Annotated[str, Field(min_length=1, max_length=250, alias="property")]
    op: PropertyOp
    value: Any = None

    @model_validator(mode="after")
    def _value_fits_op(self) -> Self:
        segment_rules.refuse_value(self.op, expected_value(self.op, self.value))
        return self


class ContactTest(RulePart):
    contact: segment_rules.Condition


class UrlTest(RulePart):
    op: TextOp
    value: Annotated[str, Field(max_length=2000)]


class MessageTest(RulePart):
    """Tests whether a message of this run was opened or clicked. A click counts as an open.

    Either `step` names the step that sent the message, or `email` selects any of the run's emails
    or its previous email.
    """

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


class AllOf(RulePart):
    parts: Annotated[list["Condition"], Field(min_length=1, max_length=100, alias="all")]


class AnyOf(RulePart):
    parts: Annotated[list["Condition"], Field(min_length=1, max_length=100, alias="any")]


class Not(RulePart):
    part: "Condition" = Field(alias="not")


_MODELS_BY_KEY = {
    "property": PropertyTest,
    "contact": ContactTest,
    "was": MessageTest,
    "all": AllOf,
    "any": AnyOf,
    "not": Not,
}


def _kind(value: Any) -> str | None:
    is_object = isinstance(value, dict)
    found = (
        key
        for key, kind in _MODELS_BY_KEY.items()
        if (key in value if is_object else type(value) is kind)
    )
    return next((f"<{key}>" for key in found), None)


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
        custom_error_message=f"must be an object with one of the keys {', '.join(_MODELS_BY_KEY)}",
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
    """Yields each single test in a condition, with the test's path within the condition."""
    match condition:
        case Not():
            yield from tests_in(condition.part, f"{path}.not")
        case AllOf() | AnyOf():
            name = "all" if isinstance(condition, AllOf) else "any"
            for position, part in enumerate(condition.parts):
                yield from tests_in(part, f"{path}.{name}[{position}]")
        case _:
            yield path, condition


def expected_value(op: PropertyOp, value: Any) -> str | None:
    """Describes the kind of value that a property test needs, or returns None if `value` fits.

    Segments' rules for values apply, with two exceptions. A text may have any length, and
    "contains" also takes a number or a boolean, since an array may hold those.
    """
    if op in segment_rules.TEXT_OPS and isinstance(value, str):
        return None
    return segment_rules.expected_value("eq" if op == "contains" else op, value)
