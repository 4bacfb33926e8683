"""Scores how much one contact engages with marketing mail. docs/analytics.md gives the formula."""

from dataclasses import dataclass

from sendara.analytics.rates import rate
from sendara.audience.contacts import contacts
from sendara.core.clock import DAY, Instant
from sendara.db import Tx

_FADES_OVER_DAYS = 180
_STATUS_WITHIN_DAYS = {"engaged": 30, "cooling": 90}


@dataclass(frozen=True, slots=True)
class Engagement:
    sent: int
    opened: int
    clicked: int
    open_rate: float
    click_rate: float
    last_engaged_at: Instant | None
    score: int
    status: str


def of(tx: Tx, account_id: int, contact_id: int) -> Engagement:
    [(sent, opened, clicked, last_open, last_click)] = tx.all(
        """SELECT count(*), count(opened_at), count(clicked_at), max(opened_at), max(clicked_at)
           FROM messages WHERE contact_id = :id AND marketing = 1
            AND status IN ('sent', 'delivered', 'bounced', 'complained')""",
        id=contacts.get(tx, account_id, contact_id).id,
    )
    last = max(filter(None, (last_open, last_click)), default=None)
    days_since = _FADES_OVER_DAYS if last is None else max(0, tx.now - last) / DAY
    open_rate, click_rate = rate(opened, sent), rate(clicked, sent)
    recency = max(0, 1 - days_since / _FADES_OVER_DAYS)
    score = round(40 * recency + 30 * open_rate + 30 * click_rate)
    recent = (name for name, days in _STATUS_WITHIN_DAYS.items() if days_since <= days)
    status = next(recent, "inactive") if sent else "new"
    return Engagement(sent, opened, clicked, open_rate, click_rate, last, score, status)
