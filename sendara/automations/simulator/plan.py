"""The input of a simulation: which contact is simulated, and what they will do."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from sendara.audience.changes.editing import Changes
from sendara.audience.consent.consent import Consent
from sendara.automations.model.graph import Part, Text, Url, Word
from sendara.core.clock import parse_time
from sendara.formats.addresses import check_email, check_phone

_NEEDS = {"event": "name", "add_tag": "tag", "remove_tag": "tag", "update": "contact"}


def _check_start(text: str) -> str:
    if not 0 < parse_time(text) < parse_time("9000-01-01T00:00:00Z"):
        raise ValueError("is too far from today")
    return text


class Person(Part, frozen=True):
    email: Annotated[str, AfterValidator(check_email)] | None = None
    phone_number: Annotated[str, AfterValidator(check_phone)] | None = None
    first_name: Text | None = None
    last_name: Text | None = None
    tags: list[Word] | None = None
    attributes: dict[str, Any] | None = None
    email_consent: Consent | None = None
    sms_consent: Consent | None = None

    def to_changes(self) -> Changes:
        return Changes(**dict(self))


class Act(Part, frozen=True):
    day: Annotated[float, Field(ge=0, le=3660, description="Days after the start, such as 1.5.")]
    does: Literal["open", "click", "event", "add_tag", "remove_tag", "unsubscribe", "update"]
    step: str | None = Field(
        None, description="The key of the step whose message is meant. The default is the latest."
    )
    url: Url | None = None
    name: Word | None = None
    origin: Word = "api"
    properties: dict[str, Any] = {}
    tag: Word | None = None
    contact: Person | None = None

    @model_validator(mode="after")
    def _has_its_field(self) -> Self:
        if self.does in _NEEDS and getattr(self, _NEEDS[self.does]) is None:
            raise ValueError(f'"{self.does}" needs "{_NEEDS[self.does]}"')
        return self


class Plan(Part, frozen=True):
    contact_id: str | None = None
    contact: Person = Field(
        Person(), description="A sample contact, or changes to the real contact."
    )
    behaviour: Annotated[list[Act], Field(max_length=100)] = []
    enter: bool = Field(True, description="False leaves the entry to the flow's own triggers.")
    properties: dict[str, Any] = Field(
        {}, description="The properties of the event that starts the run."
    )
    start_at: Annotated[str, AfterValidator(_check_start)] | None = None
    variants: dict[str, Literal["a", "b"]] = Field(
        {}, description="The path to take at each split, by step key."
    )
