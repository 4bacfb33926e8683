"""Keeps a run from getting a message twice when an edit moves the message to another step.

The run log already stops one step from running twice. This module covers a message that was removed
and added again with a new key, or that moved from one key to another. If two steps have the same
message at the same time, that is taken to be deliberate, and both send it.
"""

from collections.abc import Collection, Mapping
from hashlib import blake2b

from sendara.automations.model.graph import Action, Push, Send, Sms, WebhookStep
from sendara.db import Tx, to_json


def digest_of(action: Action) -> str | None:
    """Returns a hash that identifies what a step sends, or None if it sends nothing.

    An email is identified by its subject alone.
    """
    match action:
        case Send():
            parts = [" ".join(action.body.subject.casefold().split())]
        case Sms():
            parts = [action.text]
        case Push():
            parts = [action.title, action.text]
        case WebhookStep():
            parts = [action.method, action.url or "", action.body or ""]
        case _:
            return None
    return blake2b(to_json([action.type, *parts]).encode(), digest_size=16).hexdigest()


def note_edit(tx: Tx, before: Mapping[int, Action], after: Mapping[int, Action]) -> None:
    """Records which steps lost or gained a message in an edit.

    Both arguments are keyed by step id.
    """
    old = {step_id: digest_of(action) for step_id, action in before.items()}
    new = {step_id: digest_of(action) for step_id, action in after.items()}
    last_log_id = tx.value("SELECT max(id) FROM run_log") or 0
    for step_id, digest in old.items():
        if digest and digest != new.get(step_id):
            tx.run(
                """INSERT INTO retired_messages (step_id, digest, last_log_id)
                   VALUES (:step, :digest, :last)
                   ON CONFLICT (digest, step_id) DO UPDATE SET last_log_id = :last""",
                step=step_id,
                digest=digest,
                last=last_log_id,
            )
    gained = [step_id for step_id, digest in new.items() if digest and digest != old.get(step_id)]
    sql = "UPDATE steps SET message_since = :last WHERE id IN :ids"
    tx.run(sql, last=last_log_id, ids=gained)


def already_sent(tx: Tx, step_id: int, action: Action, run_ids: Collection[int]) -> set[int]:
    """Returns the runs that already got this step's message from a step that used to have it."""
    digest, found = digest_of(action), set()
    if digest is None or not run_ids:
        return set()
    for earlier_id, last_log_id, since in tx.all(
        """SELECT m.step_id, m.last_log_id, s.message_since
           FROM steps s CROSS JOIN retired_messages m CROSS JOIN steps earlier
           WHERE s.id = :step AND m.digest = :digest AND earlier.id = m.step_id
             AND earlier.automation_id = s.automation_id AND earlier.id != s.id""",
        step=step_id,
        digest=digest,
    ):
        found.update(
            tx.column(
                """SELECT run_id FROM run_log WHERE run_id IN :ids AND step_id = :step
                   AND +id <= :last AND outcome IN ('sent', 'called')""",
                ids=run_ids,
                step=earlier_id,
                last=min(last_log_id, since),
            )
        )
    return found
