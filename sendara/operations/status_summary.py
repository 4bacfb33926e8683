"""Gathers the current broadcasts and automations of all accounts for `sendara status`."""

from sendara.accounts import accounts
from sendara.accounts.caller import Caller
from sendara.automations import automations
from sendara.automations.automations import Overview
from sendara.automations.store.records import AutomationScope
from sendara.broadcasts import broadcasts
from sendara.broadcasts.broadcasts import Broadcast
from sendara.core.clock import DAY
from sendara.db import Tx


def current_broadcasts(tx: Tx) -> list[tuple[str, Broadcast]]:
    """Returns the broadcasts that are scheduled, sending or under a day old, with account names."""
    rows = tx.all(
        """SELECT a.name, b.account_id, b.id FROM broadcasts b
           JOIN accounts a ON a.id = b.account_id
           WHERE b.test_mode = 0
             AND (b.status IN ('scheduled', 'sending') OR b.completed_at > :since)
           ORDER BY b.id DESC""",
        since=tx.now - DAY,
    )
    return [(name, broadcasts.get(tx, account_id, number)) for name, account_id, number in rows]


def current_automations(tx: Tx) -> list[tuple[str, Overview]]:
    """Returns the automations that are active or still have runs, each with its account's name."""
    return [
        (account.name, overview)
        for account in accounts.every(tx)
        for overview in automations.overviews(tx, AutomationScope(Caller(account.id)))
        if overview.automation.is_active or overview.live_runs
    ]
