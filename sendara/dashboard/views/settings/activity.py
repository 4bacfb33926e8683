"""The log of who did what."""

from starlette.responses import Response

from sendara.accounts import audit
from sendara.accounts.users import Role
from sendara.dashboard.paging import Paged
from sendara.dashboard.request import Visit
from sendara.dashboard.routing import Views

views = Views()


@views.get("/settings/activity", Role.ADMIN)
async def list_activity(visit: Visit, query: Paged) -> Response:
    entries = await visit.db.read(audit.page, visit.account_id, query.limit, query.offset)
    return visit.page("settings/activity.html", page=query.of(entries))
