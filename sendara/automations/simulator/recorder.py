"""Records what the engine does to the simulated contact, by reading the rows that it writes."""

import json
from dataclasses import dataclass
from typing import Any, NamedTuple

from sendara.automations.model.graph import WebhookStep
from sendara.automations.reporting import history
from sendara.automations.reporting.history import Entry, RunRecord
from sendara.automations.store import records, runs, steps
from sendara.automations.store.records import Automation
from sendara.automations.store.runs import RunStatus
from sendara.content.store import contents
from sendara.content.store.contents import Content
from sendara.core.clock import Instant
from sendara.db import Tx


class Admitted(NamedTuple):
    content: Content
    variables: dict[str, Any]


class Called(NamedTuple):
    method: str
    url: str
    body: str


@dataclass(frozen=True, slots=True)
class Moment:
    at: Instant
    what: str  # an outcome of a step; or entered, refused, blocked, ended or contact
    automation: Automation | None = None
    step: str | None = None
    reason: str | None = None
    detail: str | None = None
    message: Admitted | None = None
    call: Called | None = None


class Recorder:
    def __init__(self, tx: Tx, contact_id: int) -> None:
        self.moments: list[Moment] = []
        self.sent: list[Entry] = []
        self._tx = tx
        self._contact_id = contact_id
        self._last_old_run = runs.newest_id(tx)
        self._last_entry = 0
        self._runs: dict[int, RunRecord] = {}
        self._refusals = self._read_refusals()

    @property
    def is_moving(self) -> bool:
        """Returns whether the contact has a run that will advance as time passes.

        Such a run is active and is not blocked.
        """
        return any(run.status == RunStatus.ACTIVE and not run.reason for run in self._runs.values())

    def has_entered(self, automation_id: int) -> bool:
        return any(
            moment.automation and moment.automation.id == automation_id for moment in self.moments
        )

    def note_act(self, description: str) -> None:
        self.moments.append(Moment(self._tx.now, "contact", detail=description))

    def catch_up(self) -> None:
        """Appends to `moments` each run start, step, run end and refusal since the last call."""
        found = history.of_contact(self._tx, self._contact_id)
        current = [run for run in found if run.id > self._last_old_run]
        logs = history.logs(self._tx, [run.id for run in current], after=self._last_entry)
        for run in current:
            self._note_run(run, logs[run.id])
        refusals = self._read_refusals()
        for (automation_id, reason), _ in sorted(refusals.items() - self._refusals.items()):
            self._add(automation_id, "refused", reason=reason)
        self._refusals = refusals

    def _note_run(self, run: RunRecord, entries: list[Entry]) -> None:
        before, self._runs[run.id] = self._runs.get(run.id), run
        if before is None:
            self._add(run.automation_id, "entered")
        for entry in entries:
            self._note_entry(run, entry)
        if run.status != RunStatus.ACTIVE:
            if before is None or before.status == RunStatus.ACTIVE:
                self._add(run.automation_id, "ended", reason=run.reason, detail=run.status)
        elif run.reason and run.reason != (before and before.reason):
            self._add(run.automation_id, "blocked", step=run.step_key, reason=run.reason)

    def _note_entry(self, run: RunRecord, entry: Entry) -> None:
        self._last_entry = max(self._last_entry, entry.id)
        if entry.message_id:
            self.sent.append(entry)
        self._add(
            run.automation_id,
            entry.outcome,
            step=entry.step_key,
            reason=entry.reason,
            detail=entry.detail,
            message=self._message(entry.message_id) if entry.message_id else None,
            call=self._call(entry) if entry.call_id else None,
        )

    def _add(self, automation_id: int, what: str, **more: Any) -> None:
        automation = records.by_ids(self._tx, [automation_id])[automation_id]
        self.moments.append(Moment(self._tx.now, what, automation, **more))

    def _message(self, message_id: int) -> Admitted:
        sql = "SELECT content_id, variables FROM messages WHERE id = :id"
        [(content_id, variables)] = self._tx.all(sql, id=message_id)
        return Admitted(contents.load(self._tx, content_id), json.loads(variables or "{}"))

    def _call(self, entry: Entry) -> Called:
        action = steps.by_ids(self._tx, [entry.step_id])[entry.step_id].action
        assert isinstance(action, WebhookStep)
        body = self._tx.value(
            "SELECT body FROM webhook_deliveries WHERE id = :id", id=entry.call_id
        )
        return Called(action.method, action.url or "", body)

    def _read_refusals(self) -> dict[tuple[int, str], int]:
        sql = "SELECT automation_id, reason, times FROM refusals WHERE contact_id = :id"
        return {(row[0], row[1]): row[2] for row in self._tx.all(sql, id=self._contact_id)}
