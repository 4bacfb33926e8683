"""Estimates who would get a broadcast if it started now, who would not, and how long it takes."""

from bisect import bisect_left
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from sendara.audience.consent.suppressions import IS_SUPPRESSED
from sendara.audience.lists import inherited_opt_outs, lists
from sendara.audience.lists.inherited_opt_outs import Audience
from sendara.audience.lists.segment_sql import Query, has_left
from sendara.core.clock import DAY, SECOND
from sendara.db import Tx
from sendara.delivery.relays import quotas, relays
from sendara.delivery.relays.relays import Relay
from sendara.formats.addresses import Channel
from sendara.sending.queue.claiming import Route
from sendara.sending.streams import Lane

_MAX_SECONDS = 365 * DAY // SECOND
_MIN_SAMPLE = 500


@dataclass(frozen=True, slots=True)
class AudienceEstimate:
    """Counts the members of a broadcast's lists: the recipients, and those left out, by reason.

    Each member is counted once, under the first reason that applies.
    """

    excluded: int = 0
    left_list: int = 0  # opted out of a list whose opt-outs apply to this mail
    no_email: int = 0
    unsubscribed: int = 0
    inactive: int = 0
    suppressed: int = 0
    recipients: int = 0


class Duration(NamedTuple):
    length: int
    is_from_limits: bool  # or else from the pace of an earlier broadcast


def audience_size(tx: Tx, account_id: int, audience: Audience) -> AudienceEstimate:
    """Counts who would get a broadcast to this audience now, and who would be left out and why.

    The rules are those of `fan_out` and the pipeline. Raises an error if a list is gone.
    """
    query = Query(tx, account_id)
    included, excluded = (
        [lists.get(tx, account_id, list_id) for list_id in list_ids]
        for list_ids in (audience.included_list_ids, audience.excluded_list_ids)
    )
    is_member = {source.id: query.is_member(source.id, source.rules) for source in included}
    is_included = " OR ".join(is_member.values())
    sources = inherited_opt_outs.of(tx, audience)
    barring = {list_id: kept | sources.avoided for list_id, kept in sources.inherited.items()}
    has_a_list = " OR ".join(
        f"{is_member[list_id]} AND NOT {has_left(barring[list_id])}" for list_id in is_member
    )
    is_excluded = " OR ".join(query.was_ever_member(source.id, source.rules) for source in excluded)
    rows = tx.all(
        f"""SELECT CASE WHEN {is_excluded or "FALSE"} THEN 'excluded'
                        WHEN {has_left(sources.every)} AND NOT ({has_a_list or "FALSE"})
                            THEN 'left_list'
                        WHEN c.email IS NULL THEN 'no_email'
                        WHEN c.email_consent = 'unsubscribed' THEN 'unsubscribed'
                        WHEN c.inactive_by IS NOT NULL THEN 'inactive'
                        WHEN {IS_SUPPRESSED} THEN 'suppressed'
                        ELSE 'recipients' END, count(*)
            FROM contacts c WHERE c.account_id = :account AND ({is_included or "FALSE"})
            GROUP BY 1""",
        **query.parameters,
    )
    return AudienceEstimate(**{row[0]: row[1] for row in rows})


def duration(tx: Tx, account_id: int, sender_domain: str, messages: int) -> Duration | None:
    """Estimates how long sending takes, from the relays' limits or else from recent broadcasts.

    Returns None if no relay has a limit and nothing large has been sent yet.
    """
    route = Route(Channel.EMAIL, Lane.BULK, sender_domain, None)
    eligible = [relay for relay in relays.configured(tx) if relay.reach.covers(route, relay.id)]
    spent = {relay.id: _spent(tx, relay) for relay in eligible}

    def capacity(seconds: int) -> float:
        return sum(_capacity(relay, spent[relay.id], seconds) for relay in eligible)

    if eligible and capacity(0) < inf:
        seconds = bisect_left(range(_MAX_SECONDS), float(messages), key=capacity)
        if seconds:
            return Duration(seconds * SECOND, is_from_limits=True)
    pace = _last_pace(tx, account_id)
    return Duration(max(SECOND, round(messages * pace)), is_from_limits=False) if pace else None


def _spent(tx: Tx, relay: Relay) -> dict[int, int]:
    windows = relay.condition.limits.quota.windows(Lane.BULK)
    return {window: quotas.used(tx, relay.id, window)[0] for window, _ in windows}


def _capacity(relay: Relay, spent: dict[int, int], seconds: int) -> float:
    """Returns how many bulk messages a relay's rate and quota allow in the given time from now."""
    limits = relay.condition.limits
    rate = relay.condition.slowed_to or limits.per_second
    by_quota = (
        max(0, share - spent[window]) + max(0, share) * (seconds * SECOND // window)
        for window, share in limits.quota.windows(Lane.BULK)
    )
    return min([rate * seconds if rate else inf, *by_quota])


def _last_pace(tx: Tx, account_id: int) -> float | None:
    """Returns the time per message of the account's quickest recent broadcast, or None.

    The quickest is used because the slower ones are likely to have been delayed.
    """
    pace: float | None = tx.value(
        """SELECT min(pace) FROM (
               SELECT (b.completed_at - b.started_at) * 1.0 / s.sent AS pace
               FROM broadcasts b JOIN streams s ON s.id = b.stream_id
               WHERE b.account_id = :account AND b.status = 'sent' AND b.test_mode = 0
                 AND s.sent >= :enough ORDER BY b.id DESC LIMIT 5) AS recent""",
        account=account_id,
        enough=_MIN_SAMPLE,
    )
    return pace
