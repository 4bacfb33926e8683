"""Builds the reports on an account and on a broadcast, at the same cost for any volume of mail."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from sendara.accounts import accounts
from sendara.core.clock import Instant, local_date, start_of
from sendara.core.errors import invalid, not_found
from sendara.db import Tx
from sendara.sending import streams
from sendara.sending.streams import LASTING_COUNTERS, Counters

MAX_DAYS = 730

_TOP = 10
_OF_ACCOUNT = "SELECT id FROM streams WHERE account_id = :owner"


class Period(NamedTuple):
    """Holds a report's date range.

    Each end is either a date, or a time that stands for its date in the account's time zone.
    """

    days: int  # how many, unless the first is given
    first: date | Instant | None = None
    last: date | Instant | None = None  # today, unless given


class Day(NamedTuple):
    date: date
    counters: Counters


class Campaign(NamedTuple):
    id: int
    name: str
    sent_at: Instant
    counters: Counters


class LinkCount(NamedTuple):
    url: str
    clicks: int
    unique_clicks: int


@dataclass(frozen=True, slots=True)
class Overview:
    totals: Counters
    days: list[Day]
    campaigns: list[Campaign]


@dataclass(frozen=True, slots=True)
class BroadcastReport:
    totals: Counters
    days: list[Day]
    links: list[LinkCount]


def overview(tx: Tx, account_id: int, period: Period) -> Overview:
    dates, since, until = _window(tx, account_id, period)
    series = _series(tx, dates, f"{_OF_ACCOUNT} AND marketing = 1", account_id)
    opted_out = tx.value(
        """SELECT count(*) FROM opt_outs
           WHERE account_id = :account AND updated_at >= :since AND updated_at < :until""",
        account=account_id,
        since=since,
        until=until,
    )
    totals = replace(total(series), unsubscribed=opted_out)
    return Overview(totals, series, _campaigns(tx, account_id, since, until))


def of_email(tx: Tx, account_id: int, days: int, *, marketing: bool) -> list[Day]:
    these = f"{_OF_ACCOUNT} AND channel = 'email' AND marketing = {int(marketing)}"
    return _series(tx, _window(tx, account_id, Period(days))[0], these, account_id)


def total(days: Iterable[Day]) -> Counters:
    daily = [day.counters for day in days]
    return Counters(
        **{name: sum(getattr(counters, name) for counters in daily) for name in LASTING_COUNTERS}
    )


def lifetime(tx: Tx, account_id: int) -> Counters:
    return streams.counters(tx, *tx.column(_OF_ACCOUNT, owner=account_id))


def broadcast(tx: Tx, account_id: int, broadcast_id: int, period: Period) -> BroadcastReport:
    """Returns a broadcast's report.

    It has the all-time totals and link clicks, and the daily counts for the given period.
    """
    row = tx.one(
        "SELECT stream_id, marketing FROM broadcasts WHERE id = :id AND account_id = :account",
        id=broadcast_id,
        account=account_id,
    )
    if row is None:
        raise not_found("broadcast")
    stream_id = row["stream_id"] if row["marketing"] else None
    links = tx.all(
        """SELECT l.href, c.clicks, c.unique_clicks FROM link_counters c
           JOIN links l ON l.id = c.link_id
           WHERE c.stream_id = :stream ORDER BY c.clicks DESC, l.id LIMIT 100""",
        stream=stream_id,
    )
    return BroadcastReport(
        totals=streams.counters(tx, stream_id) if stream_id else Counters(),
        days=_series(tx, _window(tx, account_id, period)[0], ":owner", stream_id),
        links=[LinkCount(*link) for link in links],
    )


def _window(tx: Tx, account_id: int, period: Period) -> tuple[list[date], Instant, Instant]:
    """Returns the period's dates, the start of its first day, and the end of its last day."""
    zone = ZoneInfo(accounts.get(tx, account_id).timezone)

    def day_of(end: date | Instant) -> date:
        return end if isinstance(end, date) else local_date(end, zone)

    last = day_of(tx.now if period.last is None else period.last)
    days = period.days if period.first is None else (last - day_of(period.first)).days + 1
    if not 0 < days <= MAX_DAYS:
        raise invalid("from", f"must be on or before the last day, and within {MAX_DAYS} of it")
    dates = [last - timedelta(days=ago) for ago in reversed(range(days))]
    return dates, start_of(dates[0], zone), start_of(last + timedelta(days=1), zone)


def _series(tx: Tx, dates: list[date], stream_ids: str, owner: int | None) -> list[Day]:
    """Returns the counters for each of the dates, summed over some streams.

    `stream_ids` is SQL that selects the streams; its parameter `:owner` is an account or a stream.
    """
    rows = tx.all(
        f"""SELECT day, {", ".join(f"sum({name})" for name in LASTING_COUNTERS)} FROM stream_days
            WHERE stream_id IN ({stream_ids}) AND day >= :first AND day <= :last GROUP BY day""",
        owner=owner,
        first=dates[0].isoformat(),
        last=dates[-1].isoformat(),
    )
    found = {row[0]: Counters(**dict(zip(LASTING_COUNTERS, row[1:], strict=True))) for row in rows}
    return [Day(day, found.get(day.isoformat(), Counters())) for day in dates]


def _campaigns(tx: Tx, account_id: int, since: Instant, until: Instant) -> list[Campaign]:
    rows = tx.all(
        """SELECT b.id, b.name, b.started_at, s.id FROM broadcasts b
           JOIN streams s ON s.id = b.stream_id
           WHERE b.account_id = :account AND b.started_at >= :since AND b.started_at < :until
             AND b.marketing = 1 AND s.sent > 0
           ORDER BY s.sent DESC, b.id DESC LIMIT :top""",
        account=account_id,
        since=since,
        until=until,
        top=_TOP,
    )
    return [Campaign(row[0], row[1], row[2], streams.counters(tx, row[3])) for row in rows]
