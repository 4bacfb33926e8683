"""Decides who may enter an automation."""

from collections.abc import Callable, Sequence

from sendara.automations.evaluation.evaluator import Evaluator, Subject
from sendara.automations.model.graph import Reentry
from sendara.automations.store import runs
from sendara.automations.store.records import Automation
from sendara.automations.store.runs import Entrant
from sendara.automations.store.step_counts import Refusal
from sendara.core.clock import DAY
from sendara.core.errors import SendaraError
from sendara.core.ids import Kind
from sendara.db import Tx

Verdicts = list[Refusal | None]
Gate = Callable[[Tx, Automation, Sequence[Entrant]], Verdicts | None]  # None lets all through


def verdicts(tx: Tx, automation: Automation, entrants: Sequence[Entrant]) -> Verdicts:
    """For each, the first gate's refusal. No contact may be among them twice."""
    answers = [said for gate in _GATES if (said := gate(tx, automation, entrants))]
    return [next((said[n] for said in answers if said[n]), None) for n in range(len(entrants))]


def have_entered(tx: Tx, automation: Automation, entrants: Sequence[Entrant]) -> list[bool]:
    pasts = runs.pasts(tx, automation.id, [one.contact_id for one in entrants])
    return [one.contact_id in pasts for one in entrants]


def _consent(tx: Tx, automation: Automation, entrants: Sequence[Entrant]) -> Verdicts | None:
    if automation.rules.admits_opted_out:
        return None
    rows = tx.all(
        """SELECT id, email_consent = 'unsubscribed' FROM contacts
           WHERE id IN :ids AND (email_consent = 'unsubscribed' OR inactive_by IS NOT NULL)""",
        ids=[one.contact_id for one in entrants],
    )
    barred = {row[0]: Refusal.OPTED_OUT if row[1] else Refusal.INACTIVE for row in rows}
    return [barred.get(one.contact_id) for one in entrants]


def _audience(tx: Tx, automation: Automation, entrants: Sequence[Entrant]) -> Verdicts | None:
    if automation.rules.audience is None:
        return None
    judge = Evaluator(
        tx, automation.account_id, [Subject(one.contact_id, one.data) for one in entrants]
    )
    try:
        answers = judge.decide(automation.rules.audience)
    except SendaraError:  # it names a list that is gone, and "not on that list" would be everyone
        return [Refusal.BROKEN_AUDIENCE] * len(entrants)
    return [None if fits else Refusal.NOT_IN_AUDIENCE for fits in answers]


def _frequency(tx: Tx, automation: Automation, entrants: Sequence[Entrant]) -> Verdicts | None:
    rules = automation.rules
    if rules.reentry is Reentry.ALWAYS and rules.min_gap is None:
        return None
    pasts, refusals = runs.pasts(tx, automation.id, [one.contact_id for one in entrants]), {}
    for contact_id, (is_live, last_entry) in pasts.items():
        if is_live and rules.reentry is not Reentry.ALWAYS:
            refusals[contact_id] = Refusal.IN_PROGRESS
        elif rules.reentry is Reentry.NEVER:
            refusals[contact_id] = Refusal.ENTERED_BEFORE
        elif rules.min_gap and rules.min_gap.after(last_entry, automation.zone) > tx.now:
            refusals[contact_id] = Refusal.TOO_SOON
    return [refusals.get(one.contact_id) for one in entrants]


def _overlap(tx: Tx, automation: Automation, entrants: Sequence[Entrant]) -> Verdicts | None:
    overlap = automation.rules.overlap
    if overlap is None:
        return None
    busy = tx.column(
        f"""SELECT r.contact_id FROM runs r CROSS JOIN automations a
            WHERE r.contact_id IN :ids AND +r.automation_id IN :others
              AND a.id = r.automation_id AND a.status != 'deleted' AND {runs.IN_OWN_MODE}
              AND (r.status = 'active' OR (r.status = 'completed' AND r.ended_at > :since))""",
        ids=[one.contact_id for one in entrants],
        others=[tx.keyring.ids.decode(Kind.AUTOMATION, one) for one in overlap.flow_ids],
        since=tx.now - (overlap.within_days or 0) * DAY,
    )
    refusals = dict.fromkeys(busy, Refusal.OVERLAP)
    return [refusals.get(one.contact_id) for one in entrants]


def _loop(_: Tx, automation: Automation, entrants: Sequence[Entrant]) -> Verdicts:
    return [Refusal.LOOP if automation.id in one.trail else None for one in entrants]


_GATES: tuple[Gate, ...] = (_consent, _audience, _frequency, _overlap, _loop)
