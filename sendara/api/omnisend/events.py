"""The route that receives contacts' events from a shop, such as a placed order."""

from typing import Annotated

from pydantic import StringConstraints

from sendara.accounts.keys import Scope
from sendara.api.omnisend.fields import Shape, ShortText, TimeInput, Word
from sendara.api.omnisend.shoppers import Shopper
from sendara.api.omnisend.translation.triggers import our_origin
from sendara.api.v1.fields import JsonObject
from sendara.audience.changes.event_intake import Post
from sendara.audience.events.contact_events import ContactEvent
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()

_UUID = "^$|^[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$"


class ShopEvent(Shape):
    event_name: Word
    origin: ShortText = ""
    event_id: Annotated[str, StringConstraints(pattern=_UUID)] = ""
    event_time: TimeInput | None = None
    event_version: ShortText = ""
    properties: JsonObject = {}
    contact: Shopper


@routes.post("/api/events", Scope.SEND, status=202)
async def post_event(request: ApiRequest, body: ShopEvent) -> None:
    """Records an event, which is on disk before the reply. A repeated `eventID` is dropped."""
    event = ContactEvent(
        name=body.event_name,
        properties=body.properties,
        origin=our_origin(body.origin or "api"),
        given_id=body.event_id.lower() or None,
        version=body.event_version or None,
        occurred_at=body.event_time,
    )
    profile = body.contact.to_profile(request.db.keyring.ids)
    await request.services.events.submit(Post(request.caller, profile, event))
