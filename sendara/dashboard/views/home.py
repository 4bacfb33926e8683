"""Shows the home page: what is left to set up, what needs attention, and the sending figures."""

from typing import Annotated, Literal

from pydantic import BeforeValidator
from starlette.responses import Response

from sendara.accounts.users import Role
from sendara.analytics import rates, reports
from sendara.audience.contacts import contacts
from sendara.broadcasts import broadcasts
from sendara.dashboard import charts, home_warnings
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.db import Tx
from sendara.domains import domains, senders
from sendara.operations import queue
from sendara.operations.backups import schedule

views = Views()

_RECENT_BROADCASTS = 5


class Period(Input):
    days: Annotated[Literal[7, 30, 90], BeforeValidator(int)] = 30


@views.get("/", Role.VIEWER)
async def show_home(request: DashboardRequest, query: Period) -> Response:
    account_id = request.account_id

    def read(tx: Tx) -> dict[str, object]:
        marketing = reports.of_email(tx, account_id, query.days, marketing=True)
        transactional = reports.of_email(tx, account_id, query.days, marketing=False)
        everything = reports.total(marketing + transactional)
        queued = queue.entries(tx, with_troubled=False, account_id=account_id)
        contact_count = contacts.count(tx, account_id)
        backups = schedule.summary(tx, request.services.settings) if request.is_operator else None
        return {
            "backups": backups,
            "done": {
                "relay": bool(request.services.settings.relays),
                "domain": _has_a_domain(tx, account_id),
                "contacts": contact_count > 0,
                "mail": reports.lifetime(tx, account_id).sent > 0,
            },
            "attention_items": home_warnings.of(tx, request, queued, everything, backups),
            "contact_count": contact_count,
            "sent": everything,
            "rates": rates.rates(everything),
            "arrival_rate": rates.arrival_rate(everything),
            "marketing": reports.total(marketing),
            "sending": charts.of_sending(marketing, transactional),
            "engagement": charts.of_engagement(marketing),
            "queued": queued,
            "broadcasts": broadcasts.page(tx, account_id, _RECENT_BROADCASTS, 0),
        }

    figures = await request.db.read(read)
    return request.page("home.html", days=query.days, limits=rates.LIMITS, **figures)


def _has_a_domain(tx: Tx, account_id: int) -> bool:
    _, verified = senders.allowed_senders(tx, account_id)  # none while no relay is set up
    return bool(verified) or any(domain.can_send for domain in domains.every(tx, account_id))
