"""Events, and the products that contacts wait for."""

from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator
from pydantic_core import PydanticCustomError

from sendara.accounts.keys import Scope
from sendara.addresses import Channel
from sendara.api.omnisend.fields import EmailOrEmpty, PhoneOrEmpty, Shape, TimeInput, Word, at_most
from sendara.api.omnisend.profiles import ProfileFields
from sendara.api.omnisend.triggers import our_origin
from sendara.api.v1.fields import JsonObject
from sendara.audience import products
from sendara.audience.consent import Consent
from sendara.audience.contact_events import ContactEvent
from sendara.audience.intake import Post
from sendara.audience.profiles import Choice, Profile
from sendara.audience.proofs import Act, Proof
from sendara.errors import invalid
from sendara.ids import Ids, Kind
from sendara.web.call import Call
from sendara.web.routes import Routes

routes = Routes()

_UUID = "^$|^[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$"
_Short = Annotated[str, at_most(250)]
_Url = Annotated[str, at_most(2000)]


class OptChoice(Shape):
    channel: Literal["email", "sms"]
    created_at: TimeInput | None = None
    source: _Short = ""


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
        """An opt-in without a time is not known to be newer than an opt-out, so it lifts none."""
        ins = {
            Channel(one.channel): Choice(Consent.SUBSCRIBED, one.created_at or 0)
            for one in self.opt_ins
        }
        outs = {Channel(one.channel): Choice(Consent.UNSUBSCRIBED) for one in self.opt_outs}
        return Profile(
            contact_id=ids.from_hex(Kind.CONTACT, self.id),
            email=self.email or None,
            phone_number=self.phone or None,
            choices=ins | outs,
            proofs=[
                Proof(
                    Act.SIGNED_UP,
                    one.created_at,
                    one.ip,
                    one.user_agent[:300],
                    None,
                    one.source or None,
                )
                for one in self.consents
                if one.created_at is not None
            ],
            **self.profile_fields(can_clear=False),
        )


class ShopEvent(Shape):
    event_name: Word
    origin: _Short = ""
    event_id: Annotated[str, StringConstraints(pattern=_UUID)] = ""
    event_time: TimeInput | None = None
    event_version: _Short = ""
    properties: JsonObject = {}
    contact: Shopper


class Waiting(Shape):
    contact: Shopper


class Stock(Shape):
    status: Literal["inStock", "outOfStock"]
    title: _Short | None = None
    url: _Url | None = None
    image_url: _Url | None = None
    price: Annotated[int, Field(strict=True)] | Annotated[float, Field(strict=True)] | None = None


class Product(Stock):
    product_id: str


@routes.post("/api/events", Scope.SEND, status=202)
async def post_event(call: Call, body: ShopEvent) -> None:
    """It is on disk before the reply. A repeat of an `eventID` is dropped."""
    event = ContactEvent(
        name=body.event_name,
        properties=body.properties,
        origin=our_origin(body.origin or "api"),
        given_id=body.event_id.lower() or None,
        version=body.event_version or None,
        occurred_at=body.event_time,
    )
    profile = body.contact.to_profile(call.db.keyring.ids)
    await call.services.events.submit(Post(call.caller, profile, event))


@routes.put("/api/products/{productID}", Scope.SEND)
async def store_product(call: Call, body: Stock) -> Product:
    """When it comes into stock, each contact who waits for it has the event."""
    properties = body.model_dump(exclude_none=True) | {"productID": _name(call)}
    in_stock = body.status == "inStock"
    await call.db.write(products.store, call.caller, _name(call), properties, in_stock=in_stock)
    return Product.model_validate(properties)


@routes.post("/api/products/{productID}/waitlist", Scope.SEND, status=202)
async def join_waitlist(call: Call, body: Waiting) -> None:
    profile = body.contact.to_profile(call.db.keyring.ids)
    await call.db.write(products.wait_for, call.caller, _name(call), profile)


def _name(call: Call) -> str:
    name = call.path("productID")
    if len(name) > 250 or not name.isprintable():
        raise invalid("productID", "must be at most 250 printable characters")
    return name
