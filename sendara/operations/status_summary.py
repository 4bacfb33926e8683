"""The broadcasts and automations of all accounts that someone may be wondering about."""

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
    """Those that are scheduled, under way or not a day past, each with its account's name."""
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
    """Those that are active or still have runs."""
    return [
        (account.name, one)
        for account in accounts.every(tx)
        for one in automations.overviews(tx, AutomationScope(Caller(account.id)))
        if one.automation.is_active or one.live_runs
    ]
