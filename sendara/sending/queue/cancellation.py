"""Cancels a queued message if its contact was deleted or opted out, or its automation run ended.

Any of these can happen while a message waits for hours on a relay that is down. Opt-outs of the
message's own address are checked by `claiming.drop_unsendable`; this module covers what the address
alone cannot show. Transactional mail that an app asked for is never cancelled here.
"""

from collections.abc import Collection

from sendara.db import Tx
from sendara.sending import events
from sendara.sending.status import EventType, Reason
from sendara.sending.timeline import Event

_REASONS = f"""
    SELECT m.id, CASE
        WHEN c.id IS NULL THEN '{Reason.CONTACT_DELETED}'
        WHEN o.cancel_reason IS NOT NULL THEN o.cancel_reason
        WHEN m.id <= s.canceled_up_to THEN '{Reason.RUN_ENDED}'
        WHEN m.marketing = 0 THEN NULL
        WHEN c.inactive_by IS NOT NULL THEN '{Reason.INACTIVE}'
        WHEN m.channel = 'email' AND c.email_consent = 'unsubscribed'
          OR m.channel = 'sms' AND c.sms_consent = 'unsubscribed'
            THEN '{Reason.UNSUBSCRIBED}'
        END AS reason
    FROM messages m
    JOIN outbox o ON o.message_id = m.id
    JOIN streams s ON s.id = m.stream_id
    LEFT JOIN contacts c ON c.id = m.contact_id
    WHERE m.id IN :ids AND +m.contact_id IS NOT NULL
      AND (m.marketing = 1 OR s.source = 'automation')"""


def cancel_obsolete(tx: Tx, message_ids: Collection[int]) -> set[int]:
    """Cancels the messages whose run has ended or whose contact is deleted, inactive or opted out.

    Returns the ids of the cancelled messages.
    """
    sql = f"SELECT id, reason FROM ({_REASONS}) AS checked WHERE reason IS NOT NULL"
    rows = tx.all(sql, ids=message_ids) if message_ids else []
    events.record(
        tx, [Event(message_id, EventType.CANCELED, Reason(reason)) for message_id, reason in rows]
    )
    return {row[0] for row in rows}


def undecided(tx: Tx, message_ids: Collection[int]) -> set[int]:
    """Returns the messages whose automation run may be ended by a signal not yet processed.

    The automation engine can fall behind. For example, a cart reminder must not be sent while the
    contact's order is still waiting in the engine's backlog.
    """
    sql = """SELECT m.id
             FROM messages m CROSS JOIN signals g CROSS JOIN streams s CROSS JOIN steps p
             WHERE m.id IN :ids AND g.contact_id = m.contact_id
               AND (g.is_exit = 1 OR g.kind = 'changed') AND s.id = m.stream_id
               AND p.id = CASE WHEN s.source = 'automation' THEN CAST(s.source_key AS INTEGER) END
               AND +p.automation_id = g.automation_id"""
    return set(tx.column(sql, ids=message_ids)) if message_ids else set()


def end_with_runs(tx: Tx, message_ids: Collection[int]) -> None:
    """Cancels the queued messages of automation runs that have ended early.

    A message in flight cannot be stopped. It is flagged instead, so that it is cancelled if it
    returns to the queue.
    """
    rows = tx.all(
        """UPDATE outbox SET cancel_reason = :reason WHERE message_id IN :ids
           RETURNING message_id, state""",
        reason=Reason.RUN_ENDED,
        ids=message_ids,
    )
    cancel_obsolete(tx, [message_id for message_id, state in rows if state != "in_flight"])


def end_with_streams(tx: Tx, stream_ids: Collection[int]) -> None:
    """Flags all mail now queued in the streams, so that each is cancelled when its turn comes."""
    newest = tx.value("SELECT max(id) FROM messages") or 0
    tx.run("UPDATE streams SET canceled_up_to = :id WHERE id IN :ids", id=newest, ids=stream_ids)
