"""Notices contacts who enter a segment or have a birthday, as no stored signal says so directly.

Each segment or birthday trigger, and each such exit, has a watch. A watch checks a contact whenever
the contact changes. It also sweeps all contacts, in chunks, when its query changes: after an edit
of the segment's rules, or at midnight if the query depends on the date.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import timedelta
from hashlib import blake2b
from typing import NamedTuple

from sendara.audience.contacts import contacts
from sendara.audience.events import signals
from sendara.audience.events.signals import Aspect, Signal, SignalKind
from sendara.audience.lists import inherited_opt_outs, lists
from sendara.audience.lists.segment_sql import Query
from sendara.automations.model.graph import Trigger
from sendara.automations.store.records import Automation
from sendara.automations.triggers import held_contacts
from sendara.core.clock import HOUR, Instant, local_date, start_of
from sendara.core.ids import Kind
from sendara.db import Tx, to_json

KINDS = (SignalKind.SEGMENT_ENTERED, SignalKind.IN_SEGMENT, SignalKind.BIRTHDAY)

_BATCH_SIZE = 500


@dataclass(frozen=True, slots=True)
class Watch:
    id: int
    automation_id: int
    kind: str
    subject: str
    digest: bytes | None  # of the query that it last swept with
    swept_to: int | None  # a contact's id, while a sweep is under way
    # Until the watch has noted who its members are, contacts up to this id do not set it off.
    baseline: int


class _WatchQuery(NamedTuple):
    """The SQL condition that a contact must meet, at this moment, to set off a watch."""

    query: Query
    condition: str
    year: int = 0  # the year of the birthday, so that a contact triggers once a year

    @property
    def digest(self) -> bytes:
        return blake2b(repr((self.condition, self.query.parameters)).encode()).digest()


def sync(tx: Tx, automation: Automation, triggers: Sequence[Trigger]) -> set[Aspect]:
    """Starts and stops an automation's watches so that they match the triggers.

    Returns the kinds of contact change that the running watches have to be told about.
    """
    wanted = {
        (trigger.kind.value, trigger.subject) for trigger in triggers if trigger.kind in KINDS
    }
    running = {(watch.kind, watch.subject): watch.id for watch in of(tx, automation.id)}
    for name in running.keys() - wanted:
        tx.update("watches", running[name], is_on=False)
    for kind, subject in wanted - running.keys():
        _start(tx, automation, kind, subject)
    if not wanted:
        return set()
    by_mail = any(
        _query_of(tx, automation, watch).query.uses_activity for watch in of(tx, automation.id)
    )
    return set(Aspect) if by_mail else {Aspect.PROFILE}


def of(tx: Tx, automation_id: int) -> list[Watch]:
    sql = f"SELECT {', '.join(Watch.__slots__)} FROM watches"
    rows = tx.all(f"{sql} WHERE automation_id = :id AND is_on = 1 ORDER BY id", id=automation_id)
    return [Watch(*row) for row in rows]


def watching(tx: Tx) -> list[int]:
    """Returns the ids of the automations that are watching a segment or birthdays."""
    return tx.column("SELECT DISTINCT automation_id FROM watches WHERE is_on = 1")


def ids_by_trigger(tx: Tx, automation_id: int) -> dict[tuple[str, str], int]:
    """Returns the ids of an automation's watches, stopped ones too, by their kind and subject."""
    sql = "SELECT kind, subject, id FROM watches WHERE automation_id = :id"
    return {(row[0], row[1]): row[2] for row in tx.all(sql, id=automation_id)}


def take_baselines(tx: Tx, automation: Automation) -> None:
    """Records who is already in the segment of each new watch, so that they do not enter.

    This is not done in chunks, because a contact could change before their chunk is reached, and
    their earlier membership would then be unknown.
    """
    for watch in of(tx, automation.id):
        if watch.baseline:
            sought = _query_of(tx, automation, watch)
            named = {"automation": automation.id, "watch": watch.id, **sought.query.parameters}
            tx.run(
                f"""DELETE FROM watched_contacts
                    WHERE automation_id = :automation AND +watch_id = :watch AND NOT EXISTS (
                        SELECT 1 FROM contacts c
                        WHERE c.id = watched_contacts.contact_id AND {sought.condition})""",
                **named,
            )
            tx.run(
                f"""INSERT INTO watched_contacts (automation_id, watch_id, contact_id, year)
                    SELECT :automation, :watch, c.id, 0 FROM contacts c
                    WHERE c.account_id = :account AND {sought.condition}
                    ON CONFLICT DO NOTHING""",
                **named,
            )
            tx.update("watches", watch.id, digest=sought.digest, swept_to=None, baseline=0)


def hold_members(tx: Tx, automation: Automation, list_ids: Collection[str]) -> None:
    """Keeps the current members of these segments from entering by an "is in a segment" trigger."""
    for watch in of(tx, automation.id):
        if watch.kind == SignalKind.IN_SEGMENT and watch.subject in list_ids:
            sought = _query_of(tx, automation, watch)
            held_contacts.hold_members(tx, automation.id, watch.id, sought.query, sought.condition)


def release_members(tx: Tx, automation_id: int, list_ids: Collection[str]) -> None:
    """Lets the segment members whom `hold_members` held back enter the automation after all."""
    for (kind, subject), watch_id in ids_by_trigger(tx, automation_id).items():
        is_named = kind == SignalKind.IN_SEGMENT and subject in list_ids
        if is_named and held_contacts.release_members(tx, automation_id, watch_id):
            tx.update("watches", watch_id, digest=None)


def sweep_members_again(tx: Tx, automation_id: int) -> None:
    """Makes an automation's "is in a segment" triggers check every contact again."""
    sql = "UPDATE watches SET digest = NULL WHERE automation_id = :id AND kind = :kind"
    tx.run(sql, id=automation_id, kind=SignalKind.IN_SEGMENT)


def is_member(tx: Tx, query: Query, account_id: int, list_id: int) -> str:
    """Returns the SQL condition for being in the list. A deleted list has no members."""
    source = lists.find(tx, account_id, list_id)
    return query.is_member(source.id, source.rules) if source else "FALSE"


def include_members(tx: Tx, automation_id: int) -> None:
    """Makes the current members of a newly watched segment count as having just entered it."""
    tx.run("DELETE FROM watched_contacts WHERE automation_id = :id AND year = 0", id=automation_id)
    sql = "UPDATE watches SET baseline = 0, digest = NULL WHERE automation_id = :id"
    tx.run(sql, id=automation_id)


def end_baseline(tx: Tx, automation: Automation, contact_id: int) -> None:
    """Does what `take_baselines` does, but for one contact only, which is all a dry run needs."""
    for watch in of(tx, automation.id):
        if watch.baseline:
            _newly_matching(tx, automation, watch, [contact_id])
            tx.update("watches", watch.id, baseline=0)


def on_change(tx: Tx, automation: Automation, changes: Sequence[Signal]) -> list[Signal]:
    """Returns the segment and birthday signals that follow from changes to contacts.

    `changes` holds at most one signal for each contact.
    """
    causes = {signal.contact_id: signal for signal in changes}
    return [
        signal
        for watch in of(tx, automation.id)
        for signal in _signals(tx, automation, watch, causes, have_changed=True)
    ]


def sweep(tx: Tx, automation: Automation, watch: Watch) -> list[Signal] | None:
    """Checks the next chunk of contacts for a watch, and returns the resulting signals.

    The result is None if there was nothing to do.
    """
    if watch.baseline:
        take_baselines(tx, automation)
        return []
    digest = _query_of(tx, automation, watch).digest
    after = watch.swept_to if digest == watch.digest else 0
    if after is None:
        return None
    ids = contacts.ids_after(tx, automation.account_id, after, _BATCH_SIZE)
    quiet = signals.changed_quietly(tx, ids)
    causes = {
        contact_id: _change_by_time(tx, automation, contact_id, starts_runs=contact_id not in quiet)
        for contact_id in ids
    }
    found = _signals(tx, automation, watch, causes, have_changed=False)
    tx.update(
        "watches", watch.id, digest=digest, swept_to=ids[-1] if len(ids) == _BATCH_SIZE else None
    )
    return found


def next_midnight(automation: Automation, watch: Watch, now: Instant) -> Instant:
    offset = _offset(automation) if watch.kind == SignalKind.BIRTHDAY else 0
    day = local_date(now - offset, automation.zone) + timedelta(days=1)
    return start_of(day, automation.zone) + offset


def _start(tx: Tx, automation: Automation, kind: str, subject: str) -> None:
    baseline = contacts.newest_id(tx) if kind == SignalKind.SEGMENT_ENTERED else 0
    tx.run(
        """INSERT INTO watches (automation_id, kind, subject, is_on, baseline)
           VALUES (:automation, :kind, :subject, 1, :baseline)
           ON CONFLICT (automation_id, kind, subject)
           DO UPDATE SET is_on = 1, digest = NULL, swept_to = NULL, baseline = :baseline""",
        automation=automation.id,
        kind=kind,
        subject=subject,
        baseline=baseline,
    )


def _change_by_time(
    tx: Tx, automation: Automation, contact_id: int, *, starts_runs: bool
) -> Signal:
    return Signal(
        automation_id=automation.id,
        is_exit=not starts_runs,
        subject="",
        contact_id=contact_id,
        kind=SignalKind.CHANGED,
        created_at=tx.now,
    )


def _signals(
    tx: Tx, automation: Automation, watch: Watch, causes: dict[int, Signal], *, have_changed: bool
) -> list[Signal]:
    """Returns the trigger and exit signals for the contacts who set off a watch.

    `causes` maps each contact's id to the signal of their change. If that signal has `is_exit` set,
    as after an import that is not to trigger automations, it can end a run but cannot start one.
    """
    kind, data = SignalKind(watch.kind), None
    if kind is not SignalKind.BIRTHDAY:
        ids, list_id = tx.keyring.ids, int(watch.subject)
        names = {
            "list_id": ids.encode(Kind.LIST, list_id),
            "segment_id": ids.hex(Kind.LIST, list_id),
        }
        data = to_json(names)
    matching = _newly_matching(tx, automation, watch, causes)
    if kind is SignalKind.IN_SEGMENT:
        imported = [contact_id for contact_id, cause in causes.items() if cause.is_exit]
        held_contacts.hold_imported(tx, automation.id, watch.id, imported, matching)
        matching = held_contacts.admitted(
            tx, automation.id, watch.id, causes, matching, have_changed=have_changed
        )
    rules, opted_out = automation.rules, set[int]()
    if matching and kind is not SignalKind.BIRTHDAY:
        opted_out = inherited_opt_outs.leavers_among(tx, int(watch.subject), matching)
    # During a pause, a trigger is handled as an exit, so that it can only restart a timer.
    restarts = () if automation.is_active or kind is SignalKind.IN_SEGMENT else rules.triggers
    roles = ((True, (*rules.exits, *restarts)), (False, rules.triggers))
    return [
        causes[contact_id]._replace(is_exit=is_exit, kind=kind, subject=watch.subject, data=data)
        for contact_id in sorted(matching)
        for is_exit, triggers in roles
        if is_exit
        or (automation.is_active and not causes[contact_id].is_exit and contact_id not in opted_out)
        if any((trigger.kind, trigger.subject) == (kind, watch.subject) for trigger in triggers)
    ]


def _newly_matching(tx: Tx, automation: Automation, watch: Watch, ids: Collection[int]) -> set[int]:
    """Returns the contacts among `ids` who match a watch and were not yet recorded as matching.

    They are recorded now, so that they set the watch off only once. An "is in a segment" watch
    records nothing, and returns all the segment's members among `ids`.
    """
    sought = _query_of(tx, automation, watch)
    members = sought.query.among(sought.condition, ids)
    if watch.kind == SignalKind.IN_SEGMENT:
        return members
    these = "contact_id IN :ids AND watch_id = :watch AND year = :year"
    named = {"watch": watch.id, "year": sought.year}
    known = set(
        tx.column(f"SELECT contact_id FROM watched_contacts WHERE {these}", ids=ids, **named)
    )
    if watch.kind == SignalKind.SEGMENT_ENTERED and (gone := known - members):
        tx.run(f"DELETE FROM watched_contacts WHERE {these}", ids=gone, **named)
    rows = [(contact_id, watch.id, sought.year, automation.id) for contact_id in members - known]
    tx.insert_many("watched_contacts", ("contact_id", "watch_id", "year", "automation_id"), rows)
    return {contact_id for contact_id in members - known if contact_id > watch.baseline}


def _query_of(tx: Tx, automation: Automation, watch: Watch) -> _WatchQuery:
    query = Query(tx, automation.account_id)
    if watch.kind == SignalKind.BIRTHDAY:
        day = local_date(tx.now - _offset(automation), automation.zone)
        days = [f"{day:%m-%d}"]
        if days == ["02-28"] and (day + timedelta(days=1)).month == 3:
            days.append("02-29")
        return _WatchQuery(query, query.was_born_on(days), day.year)
    return _WatchQuery(query, is_member(tx, query, automation.account_id, int(watch.subject)))


def _offset(automation: Automation) -> int:
    triggers = (
        trigger for trigger in automation.rules.triggers if trigger.kind is SignalKind.BIRTHDAY
    )
    return next((trigger.offset_hours * HOUR for trigger in triggers), 0)
