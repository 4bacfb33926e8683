"""Shows the audit log, which says who did what in the dashboard."""

from starlette.responses import Response

from sendara.accounts import audit
from sendara.accounts.users import Role
from sendara.dashboard.paging import Paged
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views

views = Views()


@views.get("/settings/activity", Role.ADMIN)
async def list_activity(request: DashboardRequest, query: Paged) -> Response:
    entries = await request.db.read(audit.page, request.account_id, query.limit, query.offset)
    return request.page("settings/activity.html", page=query.of(entries))
