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

Refusals = list[Refusal | None]
EntryRule = Callable[[Tx, Automation, Sequence[Entrant]], Refusals | None]  # None admits all


def verdicts(tx: Tx, automation: Automation, entrants: Sequence[Entrant]) -> Refusals:
    """Returns, for each entrant, the reason why they may not enter, or None if they may.

    The reason comes from the first entry rule that refuses them. No contact may be among the
    entrants twice.
    """
    answers = [answer for check in _ENTRY_RULES if (answer := check(tx, automation, entrants))]
    return [
        next((answer[position] for answer in answers if answer[position]), None)
        for position in range(len(entrants))
    ]


def have_entered(tx: Tx, automation: Automation, entrants: Sequence[Entrant]) -> list[bool]:
    pasts = runs.pasts(tx, automation.id, [entrant.contact_id for entrant in entrants])
    return [entrant.contact_id in pasts for entrant in entrants]


def _consent(tx: Tx, automation: Automation, entrants: Sequence[Entrant]) -> Refusals | None:
    if automation.rules.admits_opted_out:
        return None
    rows = tx.all(
        """SELECT id, email_consent = 'unsubscribed' FROM contacts
           WHERE id IN :ids AND (email_consent = 'unsubscribed' OR inactive_by IS NOT NULL)""",
        ids=[entrant.contact_id for entrant in entrants],
    )
    barred = {row[0]: Refusal.OPTED_OUT if row[1] else Refusal.INACTIVE for row in rows}
    return [barred.get(entrant.contact_id) for entrant in entrants]


def _audience(tx: Tx, automation: Automation, entrants: Sequence[Entrant]) -> Refusals | None:
    if automation.rules.audience is None:
        return None
    evaluator = Evaluator(
        tx,
        automation.account_id,
        [Subject(entrant.contact_id, entrant.data) for entrant in entrants],
    )
    try:
        answers = evaluator.decide(automation.rules.audience)
    except SendaraError:  # it names a list that is gone, and "not on that list" would be everyone
        return [Refusal.BROKEN_AUDIENCE] * len(entrants)
    return [None if fits else Refusal.NOT_IN_AUDIENCE for fits in answers]


def _frequency(tx: Tx, automation: Automation, entrants: Sequence[Entrant]) -> Refusals | None:
    rules = automation.rules
    if rules.reentry is Reentry.ALWAYS and rules.min_gap is None:
        return None
    pasts, refusals = (
        runs.pasts(tx, automation.id, [entrant.contact_id for entrant in entrants]),
        {},
    )
    for contact_id, (is_live, last_entry) in pasts.items():
        if is_live and rules.reentry is not Reentry.ALWAYS:
            refusals[contact_id] = Refusal.IN_PROGRESS
        elif rules.reentry is Reentry.NEVER:
            refusals[contact_id] = Refusal.ENTERED_BEFORE
        elif rules.min_gap and rules.min_gap.after(last_entry, automation.zone) > tx.now:
            refusals[contact_id] = Refusal.TOO_SOON
    return [refusals.get(entrant.contact_id) for entrant in entrants]


def _overlap(tx: Tx, automation: Automation, entrants: Sequence[Entrant]) -> Refusals | None:
    overlap = automation.rules.overlap
    if overlap is None:
        return None
    busy = tx.column(
        f"""SELECT r.contact_id FROM runs r CROSS JOIN automations a
            WHERE r.contact_id IN :ids AND +r.automation_id IN :others
              AND a.id = r.automation_id AND a.status != 'deleted' AND {runs.IN_OWN_MODE}
              AND (r.status = 'active' OR (r.status = 'completed' AND r.ended_at > :since))""",
        ids=[entrant.contact_id for entrant in entrants],
        others=[tx.keyring.ids.decode(Kind.AUTOMATION, flow_id) for flow_id in overlap.flow_ids],
        since=tx.now - (overlap.within_days or 0) * DAY,
    )
    refusals = dict.fromkeys(busy, Refusal.OVERLAP)
    return [refusals.get(entrant.contact_id) for entrant in entrants]


def _loop(_: Tx, automation: Automation, entrants: Sequence[Entrant]) -> Refusals:
    return [Refusal.LOOP if automation.id in entrant.trail else None for entrant in entrants]


_ENTRY_RULES: tuple[EntryRule, ...] = (_consent, _audience, _frequency, _overlap, _loop)
