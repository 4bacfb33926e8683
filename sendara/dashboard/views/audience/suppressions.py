"""Lists and exports suppressions and opt-outs, and adds or lifts a suppression."""

from typing import Annotated, Literal

from pydantic import StringConstraints
from starlette.responses import Response

from sendara.accounts.users import Role
from sendara.audience.changes import complaints
from sendara.audience.consent import suppressions
from sendara.audience.consent.suppressions import Restriction
from sendara.core.errors import invalid
from sendara.dashboard.inputs import Input
from sendara.dashboard.paging import Paged
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.formats.addresses import Channel, check_recipient
from sendara.operations import exports
from sendara.web import replies
from sendara.web.fields import Text

views = Views()

_PATH = "/suppressions"


class Filters(Paged):
    q: Annotated[str, StringConstraints(max_length=320)] = ""
    kind: Literal["suppressed", "unsubscribed"] = "suppressed"


class AddressForm(Input):
    address: Annotated[str, StringConstraints(max_length=4096)]
    channel: Channel | None = None
    reason: Text = ""

    def checked(self) -> tuple[Channel, str]:
        channel = self.channel or (Channel.SMS if self.address.startswith("+") else Channel.EMAIL)
        try:
            return channel, check_recipient(channel, self.address)
        except ValueError as error:
            raise invalid("address", str(error)) from None


@views.get(_PATH, Role.VIEWER)
async def list_restrictions(request: DashboardRequest, query: Filters) -> Response:
    found = await request.db.read(
        suppressions.search,
        request.account_id,
        Restriction(query.kind),
        query.q,
        query.limit,
        query.offset,
    )
    return request.page("audience/suppressions.html", page=query.of(found), query=query)


@views.post(_PATH, Role.EDITOR, on_error=list_restrictions)
async def suppress(request: DashboardRequest, body: AddressForm) -> Response:
    channel, address = body.checked()
    reason, account_id = body.reason or "manual", request.account_id
    await request.change(
        "Suppressed an address", suppressions.suppress, account_id, channel, address, reason
    )
    return request.redirect(_PATH, f"{address} gets no more mail.")


@views.post(f"{_PATH}/lift", Role.EDITOR)
async def lift(request: DashboardRequest, body: AddressForm) -> Response:
    channel, address = body.checked()
    await request.change(
        "Lifted a suppression", complaints.lift_suppression, request.account_id, channel, address
    )
    return request.redirect(_PATH, f"{address} is no longer suppressed.")


@views.get(f"{_PATH}/export", Role.EDITOR)
async def export_restrictions(request: DashboardRequest) -> Response:
    await request.note("Exported the suppressions and opt-outs")
    with_hashes = request.can(Role.ADMIN)
    pieces = exports.of_suppressions(request.db, request.account_id, "csv", with_hashes=with_hashes)
    return replies.download("suppressions.csv", pieces)
