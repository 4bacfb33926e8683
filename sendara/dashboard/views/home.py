"""Home."""

from starlette.responses import Response

from sendara.accounts.users import Role
from sendara.dashboard.routing import Views
from sendara.dashboard.visit import Visit

views = Views()


@views.get("/", Role.VIEWER)
async def show_home(visit: Visit) -> Response:
    return visit.page("home.html")
