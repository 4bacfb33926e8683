"""Serves the routes that hold, release and abort a broadcast, and retry its failed messages."""

from typing import Annotated, Literal

from pydantic import Field

from sendara.accounts.keys import Scope
from sendara.api.v1.fields import Request
from sendara.api.v1.mail.broadcasts import Broadcast, present
from sendara.broadcasts import controls
from sendara.core.ids import Kind
from sendara.sending.status import Status
from sendara.web.fields import Text
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()


class HoldRequest(Request):
    reason: Text = ""


class ResendRequest(Request):
    statuses: Annotated[list[Literal["failed", "unconfirmed"]], Field(min_length=1)] = ["failed"]


@routes.post("/v1/broadcasts/{id}/hold", Scope.SEND)
async def hold_broadcast(request: ApiRequest, body: HoldRequest) -> Broadcast:
    broadcast_id, reason = request.path_id(Kind.BROADCAST), body.reason.strip()
    return present(
        request, await request.db.write(controls.hold, request.caller, broadcast_id, reason)
    )


@routes.post("/v1/broadcasts/{id}/release", Scope.SEND)
async def release_broadcast(request: ApiRequest) -> Broadcast:
    broadcast_id = request.path_id(Kind.BROADCAST)
    return present(request, await request.db.write(controls.release, request.caller, broadcast_id))


@routes.post("/v1/broadcasts/{id}/abort", Scope.SEND, status=202)
async def abort_broadcast(request: ApiRequest) -> Broadcast:
    """Stops a broadcast for good.

    Messages that have not been sent yet fail with the reason `aborted`, and the broadcast's status
    then becomes `cancelled`.
    """
    broadcast_id = request.path_id(Kind.BROADCAST)
    return present(request, await request.db.write(controls.abort, request.caller, broadcast_id))


@routes.post("/v1/broadcasts/{id}/resend", Scope.SEND, status=202)
async def resend_broadcast(request: ApiRequest, body: ResendRequest) -> Broadcast:
    """Sends the broadcast's failed or unconfirmed messages again, as chosen by `statuses`.

    An unconfirmed message may already have arrived, so its recipient may get it twice.
    """
    broadcast_id, statuses = request.path_id(Kind.BROADCAST), set(map(Status, body.statuses))
    return present(
        request, await request.db.write(controls.resend, request.caller, broadcast_id, statuses)
    )
