"""Keeps the trigger "is in a segment" from enrolling members by accident.

Two kinds of contact are held back: those whom an import changed without triggering automations, and
those who were already members when the trigger was added to an active automation. A watch's sweep
of all contacts does not enrol them. A contact is released when a change to the contact brings them
into the segment from outside it.
"""

from collections.abc import Collection

from sendara.audience.lists.segment_sql import Query
from sendara.automations.store import runs, step_counts
from sendara.automations.store.step_counts import Refusal
from sendara.db import Tx


def hold_members(tx: Tx, automation_id: int, watch_id: int, query: Query, is_member: str) -> None:
    """Holds back every contact who matches the SQL condition `is_member`, so that none enters."""
    tx.run(
        f"""INSERT INTO held_contacts (automation_id, watch_id, contact_id, reason, is_member)
            SELECT :automation, :watch, c.id, :reason, 1 FROM contacts c
            WHERE c.account_id = :account AND {is_member}
            ON CONFLICT (contact_id, watch_id) DO UPDATE SET is_member = 1""",
        automation=automation_id,
        watch=watch_id,
        reason=Refusal.MEMBER_BEFORE,
        **query.parameters,
    )


def release_members(tx: Tx, automation_id: int, watch_id: int) -> bool:
    """Releases the contacts that `hold_members` held back, and returns whether there were any."""
    sql = """DELETE FROM held_contacts
             WHERE automation_id = :automation AND +watch_id = :watch AND reason = :reason"""
    return bool(tx.run(sql, automation=automation_id, watch=watch_id, reason=Refusal.MEMBER_BEFORE))


def hold_imported(
    tx: Tx, automation_id: int, watch_id: int, ids: Collection[int], members: Collection[int]
) -> None:
    """Holds back contacts whose import was not to trigger automations, so that they do not enter.

    Non-members are held too, because an edit of the segment's rules could make them members.
    """
    if ids:
        tx.run(
            """INSERT INTO held_contacts (automation_id, watch_id, contact_id, reason, is_member)
               SELECT :automation, :watch, id, :reason, CASE WHEN id IN :members THEN 1 ELSE 0 END
               FROM contacts WHERE id IN :ids
               ON CONFLICT (contact_id, watch_id) DO UPDATE SET is_member = excluded.is_member""",
            automation=automation_id,
            watch=watch_id,
            reason=Refusal.IMPORTED,
            ids=ids,
            members=members,
        )


def admitted(
    tx: Tx,
    automation_id: int,
    watch_id: int,
    ids: Collection[int],
    members: set[int],
    *,
    have_changed: bool,
) -> set[int]:
    """Returns the `members` who are not held back, after releasing those whose hold has ended.

    A member who stays held is recorded as refused, unless they have had a run. `have_changed` says
    whether the contacts themselves changed. It is false in a sweep, which follows a change of the
    segment's rules or of the date.
    """
    these = "contact_id IN :ids AND watch_id = :watch"
    sql = f"SELECT contact_id, reason, is_member FROM held_contacts WHERE {these}"
    rows = tx.all(sql, ids=ids, watch=watch_id)
    held = {contact_id: Refusal(reason) for contact_id, reason, _ in rows}
    crossed = {
        contact_id
        for contact_id, _, was_member in rows
        if bool(was_member) != (contact_id in members)
    }
    released = {contact_id for contact_id in crossed if have_changed and contact_id in members}
    released |= {
        contact_id for contact_id in crossed - members if held[contact_id] is Refusal.MEMBER_BEFORE
    }
    if crossed:
        tx.run(f"DELETE FROM held_contacts WHERE {these}", ids=released, watch=watch_id)
        sql = f"UPDATE held_contacts SET is_member = 1 - is_member WHERE {these}"
        tx.run(sql, ids=crossed, watch=watch_id)
    kept_out = members & held.keys() - released
    if kept_out:
        refused = kept_out - runs.pasts(tx, automation_id, kept_out).keys()
        for reason in set(held.values()):
            with_reason = [contact_id for contact_id in refused if held[contact_id] is reason]
            step_counts.refuse(tx, automation_id, with_reason, reason, again=False)
    return members - kept_out
