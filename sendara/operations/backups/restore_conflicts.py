"""Resolves conflicts between a restored backup and the history of the database it replaces."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from sendara.accounts.caller import Caller
from sendara.audience.lists import lists, members
from sendara.automations import automations
from sendara.automations.automations import Edit
from sendara.automations.model.graph import Step
from sendara.automations.store import records, steps
from sendara.automations.store.records import Automation, AutomationScope, AutomationStatus
from sendara.broadcasts import broadcasts, fan_out
from sendara.broadcasts.broadcasts import Broadcast
from sendara.core.clock import to_datetime
from sendara.db import Database, Tx
from sendara.db.paging import in_chunks
from sendara.sending.status import Reason

_LIST_IS_GONE = "A backup was restored that does not have one of its lists, so it was stopped."


@dataclass(frozen=True, slots=True)
class Definition:
    """Holds an automation and its steps as their author wrote them, without any runs."""

    automation: Automation
    steps: list[Step]

    @property
    def parts(self) -> tuple[object, ...]:
        return self.automation.name, self.automation.rules, self.steps


def definitions(tx: Tx) -> dict[int, Definition]:
    found = records.by_ids(tx, tx.column("SELECT id FROM automations"))
    return {
        number: Definition(automation, steps.of(tx, number)) for number, automation in found.items()
    }


def restore_automations(tx: Tx, backed_up: dict[int, Definition], running: set[int]) -> list[str]:
    """Changes each automation back to its definition in the backup, by an ordinary edit.

    An automation stays active only if it is active in the backup and is in `running`, the ids of
    those that were running in the replaced database. Other active automations are paused, and their
    names are returned.
    """
    paused = []
    for number, current in definitions(tx).items():
        scope, old = AutomationScope(Caller(current.automation.account_id)), backed_up.get(number)
        may_run = old and old.automation.is_active and number in running
        if current.automation.is_active and not may_run:
            automations.set_status(tx, scope, number, AutomationStatus.PAUSED)
            paused.append((old or current).automation.name)
        if old and old.parts != current.parts:
            automations.update(tx, scope, number, _edit_to(old))
    return paused


def pin_lists(tx: Tx) -> None:
    """Pins the lists of the broadcasts whose fan-out is under way, so that they keep their members.

    If the backup lacks one of a broadcast's lists, that broadcast's fan-out is ended.
    """
    tx.run("UPDATE lists SET pins = 0")
    for broadcast in _broadcasts(tx, "fan_out_after IS NOT NULL"):
        lists.pin(tx, broadcast.audience.every_list_id, 1)
        if not broadcasts.has_its_lists(tx, broadcast):
            fan_out.end(tx, broadcast, _LIST_IS_GONE)


async def set_apart(db: Database, contact_ids: Sequence[int]) -> str | None:
    """Stops mail under way from reaching the deleted contacts that the restore brought back.

    A restore cannot know whether these contacts were deleted by mistake. So they are put on a list
    for review, and unfinished broadcasts exclude that list. Returns the list's name.
    """
    name = None
    for account_id, ids in (await db.read(_by_account, contact_ids)).items():
        target = await db.write(_make_list, account_id)
        await in_chunks(db, partial(_set_apart, target), ids)
        name = target.name
    return name


def _edit_to(old: Definition) -> Edit:
    return Edit(old.automation.name, lambda _: old.automation.rules, old.steps)


def _by_account(tx: Tx, contact_ids: Sequence[int]) -> dict[int, list[int]]:
    found = defaultdict(list)
    for account_id, contact_id in tx.all(
        "SELECT account_id, id FROM contacts WHERE id IN :ids", ids=contact_ids
    ):
        found[account_id].append(contact_id)
    return found


def _make_list(tx: Tx, account_id: int) -> lists.ContactList:
    name = f"Restored contacts, {to_datetime(tx.now):%Y-%m-%d %H:%M}"
    target = lists.create(tx, account_id, name, None)
    for is_started, test in ((False, "status = 'scheduled'"), (True, "fan_out_after IS NOT NULL")):
        for broadcast in _broadcasts(tx, test):
            if broadcast.account_id == account_id:
                excluded = (*broadcast.audience.excluded_list_ids, target.id)
                audience = broadcast.audience.model_copy(update={"excluded_list_ids": excluded})
                tx.update("broadcasts", broadcast.id, audience=audience.model_dump_json())
                lists.pin(tx, [target.id], int(is_started))
    return target


def _set_apart(target: lists.ContactList, tx: Tx, contact_ids: Sequence[int]) -> None:
    members.add_all(tx, Caller(target.account_id, starts_runs=False), target, contact_ids)
    tx.run(  # the sender cancels these in their turn, as it would have without the restore
        """UPDATE outbox SET cancel_reason = :reason
           WHERE message_id IN (SELECT id FROM messages WHERE contact_id IN :ids)""",
        reason=Reason.CONTACT_DELETED,
        ids=contact_ids,
    )


def _broadcasts(tx: Tx, test: str) -> list[Broadcast]:
    rows = tx.all(f"SELECT account_id, id FROM broadcasts WHERE {test}")
    return [broadcasts.get(tx, account_id, broadcast_id) for account_id, broadcast_id in rows]
