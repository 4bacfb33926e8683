"""Serves the routes for suppressions. Opt-outs are listed too, but cannot be lifted here."""

from typing import Annotated

from pydantic import StringConstraints, ValidationInfo, field_validator

from sendara.accounts.keys import Scope
from sendara.api.v1.fields import Model, Request, Time
from sendara.audience.changes import complaints
from sendara.audience.consent import suppressions
from sendara.audience.consent.suppressions import Entry, Restriction
from sendara.formats.addresses import Channel, check_recipient
from sendara.web.replies import Streamed
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()


class ChannelQuery(Request):
    channel: Channel | None = None


class Recipient(Request):
    channel: Channel
    recipient: Annotated[str, StringConstraints(min_length=1, max_length=4096)]

    @field_validator("recipient")
    @classmethod
    def _fits_channel(cls, text: str, info: ValidationInfo) -> str:
        return check_recipient(info.data["channel"], text) if "channel" in info.data else text


class SuppressionRequest(Recipient):
    reason: Annotated[str, StringConstraints(max_length=1000)] = "manual"


class Suppression(Model):
    channel: Channel
    recipient: str | None
    state: Restriction
    reason: str
    updated_at: Time


class Suppressions(Model):
    suppressions: list[Suppression]


@routes.post("/v1/suppressions", Scope.SEND, status=201)
async def create_suppression(request: ApiRequest, body: SuppressionRequest) -> Suppression:
    entry = await request.db.write(
        suppressions.suppress, request.account_id, body.channel, body.recipient, body.reason
    )
    return _present(entry)


@routes.get("/v1/suppressions", (Scope.READ, Scope.SEND))
async def list_suppressions(request: ApiRequest, query: ChannelQuery) -> Streamed[Suppressions]:
    pages = suppressions.every(request.db, request.account_id, query.channel)
    return Streamed(Suppressions, ([_present(entry) for entry in page] async for page in pages))


@routes.delete("/v1/suppressions", Scope.SEND)
async def delete_suppression(request: ApiRequest, query: Recipient) -> None:
    """Lifts the suppression of an address.

    If the address was suppressed for a spam complaint and the person has not consented since, it
    stays opted out of marketing.
    """
    await request.db.write(
        complaints.lift_suppression, request.account_id, query.channel, query.recipient
    )


def _present(entry: Entry) -> Suppression:
    return Suppression(
        channel=entry.channel,
        recipient=entry.address,
        state=entry.restriction,
        reason=entry.reason,
        updated_at=entry.updated_at,
    )
