"""Records what each account spends in each UTC month, and enforces the spending caps.

A message is charged when it is queued, in the same transaction that reads the cap, so caps are
exact however many requests race.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from sendara.accounts import keys
from sendara.accounts.caller import Caller
from sendara.core.clock import Instant, to_datetime
from sendara.core.errors import invalid
from sendara.db import Tx
from sendara.formats.addresses import Channel

_NO_KEY = 0  # the `key_id` of the whole account's cap, and of mail that was sent without a key


@dataclass(frozen=True, slots=True)
class Cap:
    key_id: int | None
    soft_micros: int | None
    hard_micros: int | None


class CapUsage(NamedTuple):
    cap: Cap
    spent_micros: int


class UsageLine(NamedTuple):
    channel: Channel
    marketing: bool
    messages: int
    cost_micros: int


@dataclass(frozen=True, slots=True)
class Usage:
    period: str
    lines: list[UsageLine]
    caps: list[CapUsage]

    @property
    def first_day(self) -> date:
        return date.fromisoformat(f"{self.period}-01")


class Charge(NamedTuple):
    messages: int  # how many were charged, which the hard caps may have limited
    warnings: list[CapUsage]  # the soft caps that this charge has crossed


def set_price(tx: Tx, micros: int) -> None:
    tx.run("UPDATE price SET micros = :micros", micros=micros)


def set_cap(tx: Tx, caller: Caller, cap: Cap) -> None:
    caller.require_live("change a spend cap")
    if cap.key_id is not None:
        keys.get(tx, caller, cap.key_id)
    if cap.hard_micros is not None and (cap.soft_micros or 0) > cap.hard_micros:
        raise invalid("soft_limit_micros", "must not be above hard_limit_micros")
    owner = {"account_id": caller.account_id, "key_id": cap.key_id or _NO_KEY}
    tx.run("DELETE FROM spend_caps WHERE account_id = :account_id AND key_id = :key_id", **owner)
    if (cap.soft_micros, cap.hard_micros) != (None, None):
        tx.insert("spend_caps", **owner, soft_micros=cap.soft_micros, hard_micros=cap.hard_micros)


def charge(tx: Tx, payer: Caller, channel: Channel, wanted: int, *, marketing: bool) -> Charge:
    """Charges for up to `wanted` messages, as far as the account's and the key's caps allow."""
    period, price = _period(tx.now), tx.value("SELECT micros FROM price")
    caps = _cap_usage(tx, payer.account_id, period)
    caps = [usage for usage in caps if usage.cap.key_id in (None, payer.key_id)]
    messages = wanted
    for cap, spent in caps:
        if cap.hard_micros is not None and price:
            messages = min(messages, max(0, cap.hard_micros - spent) // price)
    cost = messages * price
    if messages:
        tx.run(
            """INSERT INTO usage (account_id, period, key_id, channel, marketing, messages, cost)
               VALUES (:account, :period, :key, :channel, :marketing, :messages, :cost)
               ON CONFLICT (account_id, period, key_id, channel, marketing) DO UPDATE
               SET messages = usage.messages + :messages, cost = usage.cost + :cost""",
            account=payer.account_id,
            period=period,
            key=payer.key_id or _NO_KEY,
            channel=channel,
            marketing=marketing,
            messages=messages,
            cost=cost,
        )
    warnings = [
        CapUsage(cap, spent + cost)
        for cap, spent in caps
        if cap.soft_micros is not None and spent <= cap.soft_micros < spent + cost
    ]
    return Charge(messages, warnings)


def report(tx: Tx, account_id: int, period: str | None) -> Usage:
    period = period or _period(tx.now)
    rows = tx.all(
        """SELECT channel, marketing, sum(messages), sum(cost) FROM usage
           WHERE account_id = :account AND period = :period GROUP BY channel, marketing""",
        account=account_id,
        period=period,
    )
    lines = [UsageLine(Channel(row[0]), bool(row[1]), row[2], row[3]) for row in rows]
    return Usage(period, lines, _cap_usage(tx, account_id, period))


def months(tx: Tx, account_id: int) -> list[Usage]:
    """Returns the account's usage for this month, then for each earlier month that has any."""
    earlier = tx.column(
        """SELECT DISTINCT period FROM usage WHERE account_id = :account AND period < :now
           ORDER BY period DESC""",
        account=account_id,
        now=_period(tx.now),
    )
    return [report(tx, account_id, period) for period in (None, *earlier)]


def cap_usage_of(tx: Tx, account_id: int, key_ids: Sequence[int | None]) -> list[CapUsage]:
    """Returns what each key has spent this month, with its cap if it has one.

    A key id of None stands for the whole account.
    """
    period = _period(tx.now)
    caps = {cap.key_id: cap for cap, _ in _cap_usage(tx, account_id, period)}
    rows = tx.all(
        """SELECT key_id, sum(cost) FROM usage WHERE account_id = :account AND period = :period
           GROUP BY key_id""",
        account=account_id,
        period=period,
    )
    spent = {None: sum(row[1] for row in rows), **{row[0]: row[1] for row in rows}}
    return [
        CapUsage(caps.get(key_id, Cap(key_id, None, None)), spent.get(key_id, 0))
        for key_id in key_ids
    ]


def _cap_usage(tx: Tx, account_id: int, period: str) -> list[CapUsage]:
    rows = tx.all(
        """SELECT c.key_id, c.soft_micros, c.hard_micros,
                  (SELECT coalesce(sum(cost), 0) FROM usage u
                   WHERE u.account_id = c.account_id AND u.period = :period
                     AND c.key_id IN (0, u.key_id))
           FROM spend_caps c WHERE c.account_id = :account ORDER BY c.key_id""",
        account=account_id,
        period=period,
    )
    return [CapUsage(Cap(row[0] or None, row[1], row[2]), row[3]) for row in rows]


def _period(now: Instant) -> str:
    return f"{to_datetime(now):%Y-%m}"
