"""What can be done to a broadcast once it exists."""

from collections.abc import Callable
from functools import partial

from starlette.responses import Response

from sendara.accounts.audit import Deed
from sendara.accounts.caller import Caller
from sendara.accounts.users import Role
from sendara.broadcasts import broadcast_drafts, broadcasts, controls
from sendara.core.ids import Kind
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import Visit
from sendara.dashboard.routing import Views
from sendara.dashboard.views.mail.broadcasts import PATH, find, show_broadcast
from sendara.db import Tx
from sendara.sending.status import Status

views = Views()


class ResendForm(Input):
    with_unconfirmed: bool


@views.post(PATH + "/send", Role.EDITOR, on_fault=show_broadcast)
async def send(visit: Visit) -> Response:
    return await _control(visit, "Sent", broadcasts.send)


@views.post(PATH + "/hold", Role.EDITOR, on_fault=show_broadcast)
async def hold(visit: Visit) -> Response:
    reason = f"Held by {visit.user.name or visit.user.email}."
    return await _control(visit, "Held", partial(controls.hold, reason=reason))


@views.post(PATH + "/release", Role.EDITOR, on_fault=show_broadcast)
async def release(visit: Visit) -> Response:
    return await _control(visit, "Released", controls.release)


@views.post(PATH + "/abort", Role.EDITOR, on_fault=show_broadcast)
async def abort(visit: Visit) -> Response:
    return await _control(visit, "Aborted", controls.abort)


@views.post(PATH + "/resend", Role.EDITOR, on_fault=show_broadcast)
async def resend(visit: Visit, body: ResendForm) -> Response:
    statuses = [Status.FAILED, *([Status.UNCONFIRMED] if body.with_unconfirmed else [])]
    return await _control(visit, "Resent some of", partial(controls.resend, statuses=statuses))


@views.post(PATH + "/cancel", Role.EDITOR, on_fault=show_broadcast)
async def cancel(visit: Visit) -> Response:
    broadcast = await find(visit)
    deed = f"Cancelled the broadcast “{broadcast.name}”"
    if draft := await visit.change(deed, broadcast_drafts.take_back, visit.caller, broadcast.id):
        return visit.redirect(visit.path_to(Kind.COMPOSITION, draft.id), "It is a draft again.")
    return visit.redirect(visit.path_to(Kind.BROADCAST, broadcast.id))


@views.post(PATH + "/delete", Role.EDITOR, on_fault=show_broadcast)
async def delete(visit: Visit) -> Response:
    broadcast = await find(visit)
    deed = f"Deleted the broadcast “{broadcast.name}”"
    await visit.change(deed, broadcasts.delete, visit.caller, broadcast.id)
    return visit.redirect("/broadcasts", "The broadcast is deleted.")


async def _control(visit: Visit, verb: str, act: Callable[[Tx, Caller, int], object]) -> Response:
    broadcast = await find(visit)
    path = visit.path_to(Kind.BROADCAST, broadcast.id)
    deed = Deed(f"{verb} the broadcast “{broadcast.name}”", path)
    await visit.change(deed, act, visit.caller, broadcast.id)
    return visit.redirect(path)
