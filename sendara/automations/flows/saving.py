"""Stores flows that have been parsed. It refuses to change another API's automation."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from sendara.accounts.caller import Caller
from sendara.automations import automations, edit_impact
from sendara.automations.automations import Edit, Overview
from sendara.automations.dialects.flows import API
from sendara.automations.edit_impact import Impact
from sendara.automations.evaluation import references
from sendara.automations.flows import secrets
from sendara.automations.flows.reading import Reading
from sendara.automations.model.graph import Graph, Move, Rules, Step
from sendara.automations.store import records, steps
from sendara.automations.store.records import Automation, AutomationScope
from sendara.core.errors import Code, FieldError, InvalidFieldsError, SendaraError
from sendara.core.ids import Kind
from sendara.db import Tx


class File(NamedTuple):
    name: str
    flow_id: str | None  # the id that the flow had when it was exported
    reading: Reading


class Imported(NamedTuple):
    automation: Automation
    is_new: bool


def scope_for_change(tx: Tx, caller: Caller, flow_id: int) -> AutomationScope:
    """Returns the scope in which to change a flow, and refuses another API's automation.

    Such an automation has to stay in a shape that its own API can show.
    """
    api = records.get(tx, AutomationScope(caller), flow_id).api
    if api != API:
        raise SendaraError(
            Code.INVALID_STATE,
            f"This automation belongs to the {api} API. Change it there, or post a copy.",
        )
    return AutomationScope(caller, API)


def create(tx: Tx, caller: Caller, reading: Reading) -> Overview:
    reading = _checked(tx, caller, reading, stored=())
    graph = Graph(rules=reading.rules, steps=tuple(reading.steps))
    return automations.create(tx, AutomationScope(caller, API), reading.name, graph)


def update(
    tx: Tx, caller: Caller, flow_id: int, reading: Reading, *, include_existing: bool
) -> Overview:
    edit = replace(_edit(tx, caller, flow_id, reading), include_existing=include_existing)
    return _save(tx, caller, flow_id, edit)


def preview(tx: Tx, caller: Caller, flow_id: int, reading: Reading) -> Impact:
    """Returns what updating a flow with this document would do to contacts, without saving it."""
    edit = _edit(tx, caller, flow_id, reading)
    return edit_impact.of(tx, records.get(tx, AutomationScope(caller), flow_id), edit)


def import_all(
    tx: Tx,
    caller: Caller,
    files: Sequence[File],
    environment: Mapping[str, str],
    *,
    include_existing: bool,
) -> list[Imported]:
    """Imports flows from files, which may refer to each other.

    Each file replaces the flow with its id, or else the flow with its name, or else creates a new
    flow.
    """
    targets = _targets(tx, caller, files)
    renamed = {
        file.flow_id: tx.keyring.ids.encode(Kind.AUTOMATION, target.automation.id)
        for file, target in zip(files, targets, strict=True)
        if file.flow_id
    }
    found, done = [], []
    for file, (target, is_new) in zip(files, targets, strict=True):
        try:
            edit = _edit(tx, caller, target.id, _with_new_ids(file.reading, renamed), environment)
            changed = _save(tx, caller, target.id, replace(edit, include_existing=include_existing))
            done.append(Imported(changed.automation, is_new))
        except InvalidFieldsError as error:
            found += [
                field_error._replace(path=f"{file.name}: {field_error.path}")
                for field_error in error.field_errors
            ]
    if found:
        raise InvalidFieldsError(found)
    return done


def preview_import(tx: Tx, caller: Caller, files: Sequence[File]) -> list[Impact]:
    """Returns what importing each file would do to contacts, without writing anything.

    A file with errors has no impact here; the import itself reports the errors.
    """
    impacts = []
    for file in files:
        target, reading = _existing(tx, caller, file, set()), file.reading
        if target and not reading.field_errors:
            impacts.append(edit_impact.of(tx, target, _as_edit(reading)))
        else:
            impacts.append(Impact([], 0))
    return impacts


def _edit(
    tx: Tx, caller: Caller, flow_id: int, reading: Reading, environment: Mapping[str, str] = {}
) -> Edit:
    scope_for_change(tx, caller, flow_id)
    return _as_edit(_checked(tx, caller, reading, steps.of(tx, flow_id), environment))


def _as_edit(reading: Reading) -> Edit:
    return Edit(reading.name, lambda _: reading.rules, reading.steps)


def _save(tx: Tx, caller: Caller, flow_id: int, edit: Edit) -> Overview:
    changed = automations.update(tx, AutomationScope(caller, API), flow_id, edit)
    if changed.automation.is_active:
        automations.check_channels(tx, changed.automation)
    return changed


def _targets(tx: Tx, caller: Caller, files: Sequence[File]) -> list[Imported]:
    targets: list[Imported] = []
    owners: dict[int, File] = {}
    for file in files:
        # Files with different ids are different flows, whatever their names.
        taken = {target_id for target_id, owner in owners.items() if owner.flow_id != file.flow_id}
        targets.append(_target(tx, caller, file, taken if file.flow_id else set()))
        owner = owners.setdefault(targets[-1].automation.id, file)
        if owner is not file:
            problem = f"{owner.name} and {file.name} are the same flow."
            raise SendaraError(Code.INVALID_REQUEST, problem)
    return targets


def _target(tx: Tx, caller: Caller, file: File, taken: set[int]) -> Imported:
    if known := _existing(tx, caller, file, taken):
        return Imported(known, is_new=False)
    empty = Graph(rules=Rules(), steps=())
    made = automations.create(tx, AutomationScope(caller, API), file.reading.name, empty)
    return Imported(made.automation, is_new=True)


def _existing(tx: Tx, caller: Caller, file: File, taken: set[int]) -> Automation | None:
    scope, name = AutomationScope(caller, API), file.reading.name
    number = tx.keyring.ids.decode(Kind.AUTOMATION, file.flow_id or "")
    if known := records.find(tx, AutomationScope(caller), number):
        if known.api != API:  # a copy beside it would send everything a second time
            problem = (
                f'belongs to the {known.api} API. Change it there, or drop the "id" for a copy'
            )
            raise SendaraError(Code.INVALID_STATE, f'{file.name}: "{known.name}" {problem}.')
        return known
    namesakes = [
        flow for flow in records.every(tx, scope) if flow.name == name and flow.id not in taken
    ]
    if len(namesakes) > 1:
        raise SendaraError(
            Code.INVALID_STATE, f'{file.name}: several flows are named "{name}"; give it an "id".'
        )
    return namesakes[0] if namesakes else None


def _with_new_ids(reading: Reading, flow_ids: dict[str, str]) -> Reading:
    moved, rules = list(reading.steps), reading.rules
    for position, step in enumerate(moved):
        if isinstance(step.action, Move) and step.action.flow_id in flow_ids:
            move = Move(flow_id=flow_ids[step.action.flow_id])
            moved[position] = step.model_copy(update={"action": move})
    if overlap := rules.overlap:
        others = tuple(flow_ids.get(flow_id, flow_id) for flow_id in overlap.flow_ids)
        rules = rules.model_copy(
            update={"overlap": overlap.model_copy(update={"flow_ids": others})}
        )
    return replace(reading, steps=moved, rules=rules)


def _checked(
    tx: Tx,
    caller: Caller,
    reading: Reading,
    stored: Sequence[Step],
    environment: Mapping[str, str] = {},
) -> Reading:
    """Returns the parsed flow with its secrets filled in, or raises all of its field errors."""
    filled, unfilled = secrets.fill(reading.steps, stored, environment)
    if found := reading.field_errors + unfilled + reference_errors(tx, caller.account_id, reading):
        raise InvalidFieldsError(found)
    return replace(reading, steps=filled)


def reference_errors(tx: Tx, account_id: int, reading: Reading) -> list[FieldError]:
    found = references.of_rules(tx, account_id, reading.rules)
    for path, trigger in reading.triggers:
        found += references.of_condition(tx, account_id, trigger.filter, f"{path}.filter")
        if not references.has_subject(tx, account_id, trigger):
            noun = references.SUBJECT_KINDS[trigger.kind].noun
            found.append(FieldError(f"{path}.{noun}_id", f"names no {noun}"))
    for position, step in enumerate(reading.steps):
        found += references.of_action(tx, account_id, step.action, f"steps[{position}]")
    return found
