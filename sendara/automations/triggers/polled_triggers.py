"""Notices contacts who enter a segment or have a birthday, which no single change announces.

A watch looks at a contact when they change, and at everyone, in chunks, when its query does: after
an edit of the rules, or at midnight for rules that speak of days.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import timedelta
from hashlib import blake2b
from typing import NamedTuple

from sendara.audience.contacts import contacts
from sendara.audience.events import signals
from sendara.audience.events.signals import Aspect, Signal, SignalKind
from sendara.audience.lists import list_sources, lists
from sendara.audience.lists.segments import Query
from sendara.automations.model.graph import Trigger
from sendara.automations.store.records import Automation
from sendara.automations.triggers import held_contacts
from sendara.core.clock import HOUR, Instant, local_date, start_of
from sendara.core.ids import Kind
from sendara.db import Tx, to_json

KINDS = (SignalKind.SEGMENT_ENTERED, SignalKind.IN_SEGMENT, SignalKind.BIRTHDAY)

_CHUNK = 500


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


class _Lens(NamedTuple):
    """What a watch looks for at the moment, as SQL."""

    query: Query
    condition: str
    year: int = 0  # a birthday's

    @property
    def digest(self) -> bytes:
        return blake2b(repr((self.condition, self.query.parameters)).encode()).digest()


def sync(tx: Tx, automation: Automation, cues: Sequence[Trigger]) -> set[Aspect]:
    """Starts and stops its watches. Returns the changes that they need to hear of."""
    wanted = {(cue.kind.value, cue.subject) for cue in cues if cue.kind in KINDS}
    running = {(one.kind, one.subject): one.id for one in of(tx, automation.id)}
    for name in running.keys() - wanted:
        tx.update("watches", running[name], is_on=False)
    for kind, subject in wanted - running.keys():
        _start(tx, automation, kind, subject)
    if not wanted:
        return set()
    by_mail = any(_lens(tx, automation, one).query.uses_activity for one in of(tx, automation.id))
    return set(Aspect) if by_mail else {Aspect.PROFILE}


def of(tx: Tx, automation_id: int) -> list[Watch]:
    sql = f"SELECT {', '.join(Watch.__slots__)} FROM watches"
    rows = tx.all(f"{sql} WHERE automation_id = :id AND is_on = 1 ORDER BY id", id=automation_id)
    return [Watch(*row) for row in rows]


def watching(tx: Tx) -> list[int]:
    """The automations that have a watch."""
    return tx.column("SELECT DISTINCT automation_id FROM watches WHERE is_on = 1")


def ids_by_cue(tx: Tx, automation_id: int) -> dict[tuple[str, str], int]:
    """Returns the ids of its watches, stopped ones too, by their kind and subject."""
    sql = "SELECT kind, subject, id FROM watches WHERE automation_id = :id"
    return {(row[0], row[1]): row[2] for row in tx.all(sql, id=automation_id)}


def take_baselines(tx: Tx, automation: Automation) -> None:
    """Notes who is in the segment of each watch that has just started.

    It is not done in chunks: once a contact has changed, nothing tells whether they were a member.
    """
    for watch in of(tx, automation.id):
        if watch.baseline:
            lens = _lens(tx, automation, watch)
            named = {"automation": automation.id, "watch": watch.id, **lens.query.parameters}
            tx.run(
                f"""DELETE FROM watched_contacts
                    WHERE automation_id = :automation AND +watch_id = :watch AND NOT EXISTS (
                        SELECT 1 FROM contacts c
                        WHERE c.id = watched_contacts.contact_id AND {lens.condition})""",
                **named,
            )
            tx.run(
                f"""INSERT INTO watched_contacts (automation_id, watch_id, contact_id, year)
                    SELECT :automation, :watch, c.id, 0 FROM contacts c
                    WHERE c.account_id = :account AND {lens.condition}
                    ON CONFLICT DO NOTHING""",
                **named,
            )
            tx.update("watches", watch.id, digest=lens.digest, swept_to=None, baseline=0)


def hold_members(tx: Tx, automation: Automation, list_ids: Collection[str]) -> None:
    """Keeps the present members of these segments from entering by being in them."""
    for watch in of(tx, automation.id):
        if watch.kind == SignalKind.IN_SEGMENT and watch.subject in list_ids:
            lens = _lens(tx, automation, watch)
            held_contacts.hold_members(tx, automation.id, watch.id, lens.query, lens.condition)


def release_members(tx: Tx, automation_id: int, list_ids: Collection[str]) -> None:
    """Takes back `hold_members`, and has those members enter."""
    for (kind, subject), watch_id in ids_by_cue(tx, automation_id).items():
        is_named = kind == SignalKind.IN_SEGMENT and subject in list_ids
        if is_named and held_contacts.release_members(tx, automation_id, watch_id):
            tx.update("watches", watch_id, digest=None)


def sweep_members_again(tx: Tx, automation_id: int) -> None:
    """Has the trigger "is in a segment" look at everyone again."""
    sql = "UPDATE watches SET digest = NULL WHERE automation_id = :id AND kind = :kind"
    tx.run(sql, id=automation_id, kind=SignalKind.IN_SEGMENT)


def is_member(tx: Tx, query: Query, account_id: int, list_id: int) -> str:
    """Returns the SQL condition for being in the list. A deleted list has no members."""
    source = lists.find(tx, account_id, list_id)
    return query.is_member(source.id, source.rules) if source else "FALSE"


def include_members(tx: Tx, automation_id: int) -> None:
    """For a watch that has just started: those who are members already count as entering."""
    tx.run("DELETE FROM watched_contacts WHERE automation_id = :id AND year = 0", id=automation_id)
    sql = "UPDATE watches SET baseline = 0, digest = NULL WHERE automation_id = :id"
    tx.run(sql, id=automation_id)


def end_baseline(tx: Tx, automation: Automation, contact_id: int) -> None:
    """For a rehearsal, in which only this contact matters."""
    for watch in of(tx, automation.id):
        if watch.baseline:
            _arrivals(tx, automation, watch, [contact_id])
            tx.update("watches", watch.id, baseline=0)


def on_change(tx: Tx, automation: Automation, changes: Sequence[Signal]) -> list[Signal]:
    """The signals that follow from these, which are of different contacts."""
    causes = {signal.contact_id: signal for signal in changes}
    return [
        signal
        for watch in of(tx, automation.id)
        for signal in _signals(tx, automation, watch, causes, have_changed=True)
    ]


def sweep(tx: Tx, automation: Automation, watch: Watch) -> list[Signal] | None:
    """Looks at the next chunk of contacts. Returns None if there was nothing to do."""
    if watch.baseline:
        take_baselines(tx, automation)
        return []
    digest = _lens(tx, automation, watch).digest
    after = watch.swept_to if digest == watch.digest else 0
    if after is None:
        return None
    ids = contacts.ids_after(tx, automation.account_id, after, _CHUNK)
    quiet = signals.changed_quietly(tx, ids)
    causes = {n: _change_by_time(tx, automation, n, starts_runs=n not in quiet) for n in ids}
    found = _signals(tx, automation, watch, causes, have_changed=False)
    tx.update("watches", watch.id, digest=digest, swept_to=ids[-1] if len(ids) == _CHUNK else None)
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
    """`causes` has a change for each contact. One that is marked as an exit starts no run."""
    kind, data = SignalKind(watch.kind), None
    if kind is not SignalKind.BIRTHDAY:
        ids, list_id = tx.keyring.ids, int(watch.subject)
        names = {
            "list_id": ids.encode(Kind.LIST, list_id),
            "segment_id": ids.hex(Kind.LIST, list_id),
        }
        data = to_json(names)
    arrivals = _arrivals(tx, automation, watch, causes)
    if kind is SignalKind.IN_SEGMENT:
        imported = [n for n, cause in causes.items() if cause.is_exit]
        held_contacts.hold_imported(tx, automation.id, watch.id, imported, arrivals)
        arrivals = held_contacts.admitted(
            tx, automation.id, watch.id, causes, arrivals, have_changed=have_changed
        )
    rules, opted_out = automation.rules, set[int]()
    if arrivals and kind is not SignalKind.BIRTHDAY:
        opted_out = list_sources.leavers_among(tx, int(watch.subject), arrivals)
    # During a pause, a trigger goes the way of the exits, where it can restart a timer.
    restarts = () if automation.is_active or kind is SignalKind.IN_SEGMENT else rules.triggers
    roles = ((True, (*rules.exits, *restarts)), (False, rules.triggers))
    return [
        causes[n]._replace(is_exit=is_exit, kind=kind, subject=watch.subject, data=data)
        for n in sorted(arrivals)
        for is_exit, cues in roles
        if is_exit or (automation.is_active and not causes[n].is_exit and n not in opted_out)
        if any((cue.kind, cue.subject) == (kind, watch.subject) for cue in cues)
    ]


def _arrivals(tx: Tx, automation: Automation, watch: Watch, ids: Collection[int]) -> set[int]:
    """Those of them who set the watch off. It notes who is in, so that each does so once."""
    lens = _lens(tx, automation, watch)
    members = lens.query.among(lens.condition, ids)
    if watch.kind == SignalKind.IN_SEGMENT:
        return members
    these = "contact_id IN :ids AND watch_id = :watch AND year = :year"
    named = {"watch": watch.id, "year": lens.year}
    known = set(
        tx.column(f"SELECT contact_id FROM watched_contacts WHERE {these}", ids=ids, **named)
    )
    if watch.kind == SignalKind.SEGMENT_ENTERED and (gone := known - members):
        tx.run(f"DELETE FROM watched_contacts WHERE {these}", ids=gone, **named)
    rows = [(n, watch.id, lens.year, automation.id) for n in members - known]
    tx.insert_many("watched_contacts", ("contact_id", "watch_id", "year", "automation_id"), rows)
    return {n for n in members - known if n > watch.baseline}


def _lens(tx: Tx, automation: Automation, watch: Watch) -> _Lens:
    query = Query(tx, automation.account_id)
    if watch.kind == SignalKind.BIRTHDAY:
        day = local_date(tx.now - _offset(automation), automation.zone)
        days = [f"{day:%m-%d}"]
        if days == ["02-28"] and (day + timedelta(days=1)).month == 3:
            days.append("02-29")
        return _Lens(query, query.was_born_on(days), day.year)
    return _Lens(query, is_member(tx, query, automation.account_id, int(watch.subject)))


def _offset(automation: Automation) -> int:
    cues = (cue for cue in automation.rules.triggers if cue.kind is SignalKind.BIRTHDAY)
    return next((cue.offset_hours * HOUR for cue in cues), 0)
