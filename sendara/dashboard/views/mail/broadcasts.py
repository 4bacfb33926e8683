"""Lists the broadcasts, and shows each broadcast's report, recipients and content."""

from functools import partial
from typing import Annotated

from pydantic import Field
from starlette.responses import Response

from sendara.accounts.users import Role
from sendara.analytics import rates, reports
from sendara.audience.lists import lists
from sendara.broadcasts import broadcast_drafts, broadcasts, outcomes
from sendara.broadcasts.broadcasts import Broadcast
from sendara.broadcasts.outcomes import Group
from sendara.content.store import contents
from sendara.core.clock import DAY
from sendara.core.ids import Kind
from sendara.dashboard import charts, mail_frame, paging
from sendara.dashboard.inputs import Input
from sendara.dashboard.paging import Paged
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.dashboard.views.mail import previewing
from sendara.db import Tx
from sendara.delivery.diagnostics import queue_reasons
from sendara.operations import exports
from sendara.web import replies

views = Views()

PATH = "/broadcasts/{broadcast}"
_DAYS_CHARTED = 14
_BEFORE_ALL = -(2**62)


class Recipients(Input):
    group: Group | None = None
    after: Annotated[int, Field(ge=_BEFORE_ALL, le=-_BEFORE_ALL)] = _BEFORE_ALL


@views.get("/broadcasts", Role.VIEWER)
async def list_broadcasts(request: DashboardRequest, query: Paged) -> Response:
    found = await request.db.read(broadcasts.page, request.account_id, query.limit, query.offset)
    drafts = (
        await request.db.read(broadcast_drafts.unsent, request.account_id)
        if query.page == 1
        else []
    )
    return request.page("mail/broadcasts.html", page=query.of(found), drafts=drafts)


@views.get(PATH, Role.VIEWER)
async def show_broadcast(request: DashboardRequest) -> Response:
    account_id, broadcast_id = request.account_id, request.id(Kind.BROADCAST)

    def read(tx: Tx) -> dict[str, object]:
        broadcast = broadcasts.get(tx, account_id, broadcast_id)
        age = (tx.now - (broadcast.started_at or tx.now)) // DAY + 2
        report = reports.broadcast(tx, account_id, broadcast_id, reports.Period(age))
        return {
            "broadcast": broadcast,
            "rates": rates.rates(broadcast.counters),
            "arrival_rate": rates.arrival_rate(broadcast.counters),
            "links": report.links,
            "chart": charts.of_engagement(_first_days(report.days)),
            "wait": queue_reasons.of_streams(tx, [broadcast.stream_id or 0]).get(
                broadcast.stream_id or 0
            ),
            "names": {
                contact_list.id: contact_list.name for contact_list in lists.every(tx, account_id)
            },
            "has_draft": broadcast_drafts.of_broadcast(tx, broadcast_id) is not None,
        }

    return request.page("mail/broadcast.html", **await request.db.read(read))


@views.get(PATH + "/recipients", Role.VIEWER)
async def list_recipients(request: DashboardRequest, query: Recipients) -> Response:
    broadcast = await find(request)
    page = partial(outcomes.page, broadcast, query.group)
    found = await request.db.read(page, query.after, paging.SIZE + 1)
    return request.page(
        "mail/recipients.html",
        broadcast=broadcast,
        group=query.group,
        outcomes=found[: paging.SIZE],
        is_first=query.after == _BEFORE_ALL,
        has_more=len(found) > paging.SIZE,
    )


@views.get(PATH + "/content", Role.VIEWER)
async def show_content(request: DashboardRequest) -> Response:
    broadcast = await find(request)
    content = await request.db.read(contents.load, broadcast.content_id)
    has_remote_images = mail_frame.has_remote_images(request, content.body.html)
    return request.page(
        "mail/content.html", broadcast=broadcast, has_remote_images=has_remote_images
    )


@views.get(PATH + "/mail", Role.VIEWER)
async def show_mail(request: DashboardRequest) -> Response:
    broadcast = await find(request)
    request.check_readable(marketing=broadcast.marketing)
    content = await request.db.read(contents.load, broadcast.content_id)
    address = {"postal_address": request.account.postal_address}
    return await previewing.frame(request, content.model_copy(update=address))


@views.get(PATH + "/export", Role.EDITOR)
async def export_recipients(request: DashboardRequest) -> Response:
    broadcast = await find(request)
    await request.note(f"Exported the recipients of “{broadcast.name}”")
    return replies.download("recipients.csv", exports.of_recipients(request.db, broadcast, "csv"))


async def find(request: DashboardRequest) -> Broadcast:
    return await request.db.read(broadcasts.get, request.account_id, request.id(Kind.BROADCAST))


def _first_days(days: list[reports.Day]) -> list[reports.Day]:
    start = next((index for index, day in enumerate(days) if day.counters.sent), 0)
    return days[start : start + _DAYS_CHARTED]
