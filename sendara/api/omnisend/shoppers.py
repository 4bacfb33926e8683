"""The `contact` object of an event or a waitlist request: who it is, and their consent."""

from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator
from pydantic_core import PydanticCustomError

from sendara.api.omnisend.fields import (
    EmailOrEmpty,
    PhoneOrEmpty,
    Shape,
    ShortText,
    TimeInput,
    at_most,
)
from sendara.api.omnisend.profiles import ProfileFields
from sendara.audience.changes.consent_changes import Choice
from sendara.audience.changes.profiles import Profile
from sendara.audience.consent.consent import Consent, Statement
from sendara.audience.contacts.consent_proofs import Act, Proof
from sendara.core.ids import Ids, Kind
from sendara.formats.addresses import Channel


class OptChoice(Shape):
    channel: Literal["email", "sms"]
    created_at: TimeInput | None = None
    source: ShortText = ""

    def to_opt_in(self) -> Choice:
        """Returns this choice as a subscription.

        If the choice has no time, it does not lift an opt-out, because the opt-out may be newer.
        """
        statement = Statement(self.created_at, self.source or None)
        return Choice(Consent.SUBSCRIBED, statement if statement.is_dated else None)

    def to_opt_out(self) -> Choice:
        return Choice(Consent.UNSUBSCRIBED, Statement(self.created_at))


class GivenConsent(OptChoice):
    ip: Annotated[str, at_most(64)] = ""
    user_agent: str = ""


_Choices = Annotated[tuple[OptChoice, ...], Field(max_length=10)]


class Shopper(ProfileFields):
    id: Annotated[str, StringConstraints(pattern="^([0-9a-fA-F]{24})?$")] = ""
    email: EmailOrEmpty = ""
    phone: PhoneOrEmpty = ""
    opt_ins: _Choices = ()
    opt_outs: _Choices = ()
    consents: Annotated[tuple[GivenConsent, ...], Field(max_length=10)] = ()

    @model_validator(mode="after")
    def _names_someone(self) -> Self:
        if not (self.id or self.email or self.phone):
            raise PydanticCustomError("required", "needs an id, an email or a phone")
        return self

    def to_profile(self, ids: Ids) -> Profile:
        ins = {Channel(choice.channel): choice.to_opt_in() for choice in self.opt_ins}
        outs = {Channel(choice.channel): choice.to_opt_out() for choice in self.opt_outs}
        return Profile(
            contact_id=ids.from_hex(Kind.CONTACT, self.id),
            email=self.email or None,
            phone_number=self.phone or None,
            choices=ins | outs,
            proofs=[
                Proof(
                    Act.SIGNED_UP,
                    choice.created_at,
                    choice.ip,
                    choice.user_agent[:300],
                    None,
                    choice.source or None,
                    Channel(choice.channel),
                )
                for choice in self.consents
                if choice.created_at is not None
            ],
            **self.profile_fields(can_clear=False),
        )
