"""Shows the relays and the queue, and tests a relay.

Relays serve every account, so only the default account's admins see their details.
"""

from starlette.responses import Response

from sendara.accounts.audit import AuditEntry
from sendara.accounts.users import Role
from sendara.core.errors import Code, SendaraError, invalid
from sendara.core.ids import Kind
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.delivery.diagnostics import connection_check, relay_check
from sendara.delivery.relays import relays
from sendara.operations import queue
from sendara.web.fields import EmailOrEmpty, Sender

views = Views()

_PATH = "/settings/relays"


class RelaysQuery(Input):
    test: str = ""  # the id of a test's mail


class RelayTestForm(Input):
    relay: str = ""
    sender: Sender | None = None
    recipient: EmailOrEmpty = ""


@views.get(_PATH, Role.ADMIN)
async def show_relays(request: DashboardRequest, query: RelaysQuery) -> Response:
    if not request.is_operator:
        return await _show_flow(request)
    test_mail = None
    if query.test:
        message_id = request.find_id(Kind.MESSAGE, query.test) or 0
        test_mail = await request.db.read(relay_check.get, request.account_id, message_id)
    return await _show_all(request, test_mail=test_mail)


@views.post(_PATH + "/test", Role.ADMIN, on_error=show_relays)
async def check_relay(request: DashboardRequest, body: RelayTestForm) -> Response:
    if not request.is_operator:
        raise SendaraError(Code.FORBIDDEN, "Only those who run this server can test its relays.")
    services, settings = request.services, request.services.settings
    relay = next((relay for relay in settings.relays if relay.name == body.relay), None)
    if relay is None:
        raise invalid("relay", "This relay is no longer in the server’s settings. Choose another")
    if body.recipient and not body.sender:
        raise invalid("sender", "is required to send a mail")
    checks = await connection_check.run(
        relay, settings.server.public_host, services.outbound, services.clock
    )
    entry = f"RelaysQuery the relay {relay.name}"
    if not (checks[-1].passed and body.recipient and body.sender):
        await request.note(entry)
        return await _show_all(request, checks=checks, typed=body)
    message_id = await request.change(
        lambda number: AuditEntry(entry, request.path_to(Kind.MESSAGE, number)),
        relay_check.send,
        request.caller,
        relay.name,
        body.sender,
        body.recipient,
    )
    return request.redirect(_PATH, test=request.public_id(Kind.MESSAGE, message_id))


async def _show_all(
    request: DashboardRequest,
    *,
    test_mail: relay_check.RelayCheck | None = None,
    checks: list[connection_check.Check] | None = None,
    typed: RelayTestForm | None = None,
) -> Response:
    given = {relay.name: relay for relay in request.services.settings.relays}
    values = {"sender": request.account.default_from, "recipient": request.user.email}
    if test_mail:
        mail = test_mail.message
        values = {"relay": test_mail.relay.name, "sender": mail.sender, "recipient": mail.recipient}
    return request.page(
        "settings/relays.html",
        reports=await request.db.read(relays.overview),
        entries=await request.db.read(queue.entries, with_troubled=False),
        given=given,
        options=[(name, name) for name in given],
        values=dict(typed) if typed else values,
        checks=checks,
        test_mail=test_mail,
        test_mail_lasts=relay_check.LASTS,
    )


async def _show_flow(request: DashboardRequest) -> Response:
    own = await request.db.read(queue.entries, with_troubled=False, account_id=request.account_id)
    return request.page("settings/mail_flow.html", entries=own)
