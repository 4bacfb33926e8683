"""Holds a broadcast whose hard bounces or complaints would harm its sender's reputation."""

import json

from sendara.accounts.caller import Caller
from sendara.broadcasts import controls
from sendara.config.settings import BroadcastSettings
from sendara.db import Row, Tx


def hold_over_limits(tx: Tx, settings: BroadcastSettings) -> list[int]:
    """Holds the broadcasts with too many hard bounces or complaints, and returns their ids.

    Sandbox broadcasts are left alone, since their bounces are simulated.
    """
    held = []
    for row in tx.all(
        """SELECT b.id, b.account_id, b.counts_at_release, s.sent, s.hard_bounced, s.complained
           FROM broadcasts b JOIN streams s ON s.id = b.stream_id
           WHERE b.status = 'sending' AND b.test_mode = 0 AND s.held = 0
             AND (s.queued > 0 OR b.fan_out_after IS NOT NULL)"""
    ):
        if reason := _hold_reason(row, settings):
            controls.hold(tx, Caller(row["account_id"]), row["id"], reason)
            held.append(row["id"])
    return held


def _hold_reason(row: Row, settings: BroadcastSettings) -> str | None:
    had_sent, had_bounced, had_complained = json.loads(row["counts_at_release"] or "[0, 0, 0]")
    sent = row["sent"] - had_sent
    limits = (
        ("bounced hard", row["hard_bounced"] - had_bounced, "max_bounce_share"),
        ("drew a complaint", row["complained"] - had_complained, "max_complaint_share"),
    )
    for outcome, count, setting in limits:
        # Among the first few messages, a single bounce would be a large share.
        if (share := getattr(settings, setting)) and count > share * max(sent, settings.min_sample):
            since = " since its release" if row["counts_at_release"] else ""
            return (
                f"Of {sent:,} messages sent{since}, {count:,} {outcome}. "
                f"The limit is {share * 100:g}% (broadcasts.{setting})."
            )
    return None
