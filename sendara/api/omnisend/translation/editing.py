"""Creates and changes automations from Omnisend's documents.

A change applies whole or not at all.
"""

from typing import Any

from sendara.api.omnisend.fields import Shape, Word
from sendara.api.omnisend.translation import settings, triggers
from sendara.api.omnisend.translation.blocks import BlockReader
from sendara.api.omnisend.translation.document_reader import Reader
from sendara.automations import automations, backfill, preflight
from sendara.automations.automations import Edit
from sendara.automations.dialects.omnisend import API, DEFAULT_RULES, utm_for
from sendara.automations.model.graph import Graph, Step
from sendara.automations.runtime.send_step import NO_SENDER
from sendara.automations.store import records
from sendara.automations.store.records import Automation, AutomationScope
from sendara.core.errors import Code, FieldError, InvalidFieldsError, SendaraError
from sendara.core.ids import Kind
from sendara.sending.status import Reason

_PREFLIGHT_MESSAGES = {
    preflight.NEEDS_CONTENT: ("has no content yet: replace it", "required"),
    NO_SENDER: ("has no senderEmail, and sender.default_from is not set", "required"),
    Reason.FROM_NOT_VERIFIED: ("has an unverified senderEmail", "not_allowed"),
}


class Named(Shape):
    name: Word


class Editor:
    def __init__(self, reader: Reader, utm_source: str) -> None:
        self._reader = reader
        self._tx = reader.tx
        self._scope = AutomationScope(reader.caller, API)
        self._utm_source = utm_source

    def create(self, data: dict[str, Any]) -> Automation:
        named = self._reader.read(Named, data, "")
        rules = DEFAULT_RULES.model_copy(update=self._changes(data, None))
        made = BlockReader(self._reader, None).replace(data.get("blocks"))
        self._reader.raise_errors()
        graph = Graph(rules=rules, steps=tuple(made))
        name = named.name if named else ""
        return self._save(automations.create(self._tx, self._scope, name, graph).automation)

    def patch(self, automation_id: int, data: dict[str, Any]) -> Automation:
        current = self._disabled(automation_id)
        named = self._reader.read(Named, data, "") if "name" in data else None
        changes, blocks = self._changes(data, automation_id), data.get("blocks")
        edited = None if blocks is None else BlockReader(self._reader, automation_id).patch(blocks)
        self._reader.raise_errors()
        return self._save(current, named.name if named else None, changes, edited)

    def replace_blocks(self, automation_id: int, data: dict[str, Any]) -> Automation:
        current = self._disabled(automation_id)
        edited = BlockReader(self._reader, automation_id).replace(data.get("blocks"))
        self._reader.raise_errors()
        return self._save(current, edited=edited)

    def copy(self, original: Automation, name: str) -> Automation:
        name = name.strip() or f"Copy of: {original.name}"[:250]
        return self._save(automations.copy(self._tx, self._scope, original.id, name).automation)

    def enable(self, automation_id: int, *, enroll_existing: bool) -> Automation:
        current = records.get(self._tx, self._scope, automation_id)
        if not current.is_active and (errors := self._preflight_errors(current)):
            raise InvalidFieldsError(errors, Code.INVALID_STATE)
        started = backfill.activate(
            self._tx,
            self._scope,
            automation_id,
            include_existing=enroll_existing,
            keep_timers=False,
        )
        return started.automation

    def _disabled(self, automation_id: int) -> Automation:
        current = records.get(self._tx, self._scope, automation_id)
        if current.is_active:
            raise SendaraError(Code.INVALID_STATE, "Disable the automation before you change it.")
        return current

    def _changes(self, data: dict[str, Any], own_id: int | None) -> dict[str, Any]:
        reader, changes = self._reader, {}
        if own_id is None or "trigger" in data:
            changes = triggers.read_trigger(reader, data.get("trigger"), is_new=own_id is None)
        if "exitConditions" in data:
            changes["exits"] = triggers.read_exits(reader, data["exitConditions"])
        return changes | settings.read(reader, data.get("settings"), own_id)

    def _save(
        self,
        current: Automation,
        name: str | None = None,
        changes: dict[str, Any] | None = None,
        edited: list[Step] | None = None,
    ) -> Automation:
        utm = utm_for(self._tx, current.id, name or current.name, self._utm_source)
        edit = Edit(
            name, lambda rules: rules.model_copy(update={**(changes or {}), "utm": utm}), edited
        )
        return automations.update(self._tx, self._scope, current.id, edit).automation

    def _preflight_errors(self, automation: Automation) -> list[FieldError]:
        ids = self._tx.keyring.ids
        errors = []
        for step, reason in preflight.of(self._tx, automation):
            problem, code = _PREFLIGHT_MESSAGES[reason]
            errors.append(
                FieldError("blocks", f"Block '{ids.hex(Kind.STEP, step.id)}' {problem}", code)
            )
        return errors
