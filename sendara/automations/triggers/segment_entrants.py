"""Counts the contacts whom a segment would bring into an automation at once.

The counts are upper bounds, since the automation's entry rules may still refuse some.
"""

from collections.abc import Collection

from sendara.accounts.caller import Caller
from sendara.audience.events.signals import SignalKind
from sendara.audience.lists import lists
from sendara.audience.lists.segment_rules import Rules as SegmentRules
from sendara.audience.lists.segment_sql import Query
from sendara.automations.store import records
from sendara.automations.store.records import Automation, AutomationScope
from sendara.automations.store.step_counts import Refusal
from sendara.automations.triggers import polled_triggers
from sendara.db import Tx

# The conditions under which a member sets off a watch of each kind. {watch} is the watch's id.
_SETS_OFF = {
    SignalKind.IN_SEGMENT: """
        NOT EXISTS (SELECT 1 FROM runs WHERE contact_id = c.id AND +automation_id = :automation)
        AND NOT EXISTS (SELECT 1 FROM held_contacts
                        WHERE contact_id = c.id AND watch_id = {watch} AND reason != :released)""",
    SignalKind.SEGMENT_ENTERED: """
        NOT EXISTS (SELECT 1 FROM watched_contacts
                    WHERE contact_id = c.id AND watch_id = {watch})""",
}


def of_triggers(
    tx: Tx, automation: Automation, list_ids: Collection[str], *, releasing: bool
) -> int:
    """Counts the contacts whom "is in a segment" triggers on these lists would enrol at once.

    With `releasing`, members who were held back when the trigger was added count too.
    """
    triggers = [(SignalKind.IN_SEGMENT, list_id) for list_id in list_ids]
    return _count(tx, automation, triggers, releasing=releasing)


def of_new_rules(
    tx: Tx, caller: Caller, list_id: int, rules: SegmentRules
) -> list[tuple[str, int]]:
    """Counts the contacts whom a segment's new rules would enrol in each active automation.

    Returns the name and the count of each automation that would enrol any. The rules are saved, so
    call this only inside `db.dry_run`.
    """
    lists.update(tx, caller, list_id, None, rules)
    found = []
    for automation in records.every(tx, AutomationScope(caller)):
        triggers = [
            (trigger.kind, trigger.subject)
            for trigger in automation.rules.triggers
            if automation.is_active and trigger.kind in _SETS_OFF
            if _depends_on(tx, automation.account_id, int(trigger.subject), list_id)
        ]
        if count := _count(tx, automation, triggers, releasing=False):
            found.append((automation.name, count))
    return found


def _depends_on(tx: Tx, account_id: int, list_id: int, other_id: int) -> bool:
    query = Query(tx, account_id)
    polled_triggers.is_member(tx, query, account_id, list_id)
    return other_id in {list_id, *query.lists_used}


def _count(
    tx: Tx, automation: Automation, triggers: Collection[tuple[SignalKind, str]], *, releasing: bool
) -> int:
    if not triggers:
        return 0
    query, watch_ids = (
        Query(tx, automation.account_id),
        polled_triggers.ids_by_trigger(tx, automation.id),
    )
    conditions = [
        f"""({polled_triggers.is_member(tx, query, automation.account_id, int(list_id))}
             AND {_SETS_OFF[kind].format(watch=watch_ids.get((kind, list_id), 0))})"""
        for kind, list_id in triggers
    ]
    count: int = tx.value(
        f"""SELECT count(*) FROM contacts c
            WHERE c.account_id = :account AND ({" OR ".join(conditions)})""",
        automation=automation.id,
        released=Refusal.MEMBER_BEFORE if releasing else "",
        **query.parameters,
    )
    return count
