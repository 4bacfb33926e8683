"""Handles a broadcast's buttons: send, hold, release, abort, retry, cancel and delete."""

from collections.abc import Callable
from functools import partial

from starlette.responses import Response

from sendara.accounts.audit import AuditEntry
from sendara.accounts.caller import Caller
from sendara.accounts.users import Role
from sendara.broadcasts import broadcast_drafts, broadcasts, controls
from sendara.core.ids import Kind
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.dashboard.views.mail.broadcasts import PATH, find, show_broadcast
from sendara.db import Tx
from sendara.sending.status import Status

views = Views()


class ResendForm(Input):
    with_unconfirmed: bool


@views.post(PATH + "/send", Role.EDITOR, on_error=show_broadcast)
async def send(request: DashboardRequest) -> Response:
    return await _control(request, "Sent", broadcasts.send)


@views.post(PATH + "/hold", Role.EDITOR, on_error=show_broadcast)
async def hold(request: DashboardRequest) -> Response:
    reason = f"Held by {request.user.name or request.user.email}."
    return await _control(request, "Held", partial(controls.hold, reason=reason))


@views.post(PATH + "/release", Role.EDITOR, on_error=show_broadcast)
async def release(request: DashboardRequest) -> Response:
    return await _control(request, "Released", controls.release)


@views.post(PATH + "/abort", Role.EDITOR, on_error=show_broadcast)
async def abort(request: DashboardRequest) -> Response:
    return await _control(request, "Aborted", controls.abort)


@views.post(PATH + "/resend", Role.EDITOR, on_error=show_broadcast)
async def resend(request: DashboardRequest, body: ResendForm) -> Response:
    statuses = [Status.FAILED, *([Status.UNCONFIRMED] if body.with_unconfirmed else [])]
    return await _control(
        request, "Retried messages of", partial(controls.resend, statuses=statuses)
    )


@views.post(PATH + "/cancel", Role.EDITOR, on_error=show_broadcast)
async def cancel(request: DashboardRequest) -> Response:
    broadcast = await find(request)
    entry = f"Cancelled the broadcast “{broadcast.name}”"
    if draft := await request.change(
        entry, broadcast_drafts.take_back, request.caller, broadcast.id
    ):
        return request.redirect(
            request.path_to(Kind.COMPOSITION, draft.id), "The broadcast is a draft again."
        )
    return request.redirect(request.path_to(Kind.BROADCAST, broadcast.id))


@views.post(PATH + "/delete", Role.EDITOR, on_error=show_broadcast)
async def delete(request: DashboardRequest) -> Response:
    broadcast = await find(request)
    entry = f"Deleted the broadcast “{broadcast.name}”"
    await request.change(entry, broadcasts.delete, request.caller, broadcast.id)
    return request.redirect("/broadcasts", "The broadcast is deleted.")


async def _control(
    request: DashboardRequest, verb: str, act: Callable[[Tx, Caller, int], object]
) -> Response:
    broadcast = await find(request)
    path = request.path_to(Kind.BROADCAST, broadcast.id)
    entry = AuditEntry(f"{verb} the broadcast “{broadcast.name}”", path)
    await request.change(entry, act, request.caller, broadcast.id)
    return request.redirect(path)
