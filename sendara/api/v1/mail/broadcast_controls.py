"""Holding, releasing and aborting a broadcast, and sending some of it again."""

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
    """What has not left fails as `aborted`, and the broadcast then reads `cancelled`."""
    broadcast_id = request.path_id(Kind.BROADCAST)
    return present(request, await request.db.write(controls.abort, request.caller, broadcast_id))


@routes.post("/v1/broadcasts/{id}/resend", Scope.SEND, status=202)
async def resend_broadcast(request: ApiRequest, body: ResendRequest) -> Broadcast:
    """An unconfirmed message may have arrived, so its reader may get it twice."""
    broadcast_id, statuses = request.path_id(Kind.BROADCAST), set(map(Status, body.statuses))
    return present(
        request, await request.db.write(controls.resend, request.caller, broadcast_id, statuses)
    )
