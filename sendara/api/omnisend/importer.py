"""Imports the automations that Omnisend's own API returns, and reports what was left out."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

from sendara.accounts import accounts
from sendara.accounts.caller import Caller
from sendara.api.omnisend.translation import actions
from sendara.api.omnisend.translation.block_output import LISTS
from sendara.api.omnisend.translation.document_reader import Reader
from sendara.api.omnisend.translation.editing import Editor
from sendara.audience.lists import lists
from sendara.automations import automations
from sendara.automations.automations import Edit
from sendara.automations.dialects.omnisend import API
from sendara.automations.dialects.omnisend_validation import LANGUAGE
from sendara.automations.model.graph import MAX_STEPS, Send
from sendara.automations.preflight import NEEDS_CONTENT
from sendara.automations.store import records, steps
from sendara.automations.store.records import Automation, AutomationScope
from sendara.content.authoring import templates
from sendara.content.authoring.templates import TemplateVersion
from sendara.core.errors import Code, InvalidFieldsError, SendaraError
from sendara.core.ids import Kind
from sendara.db import Tx
from sendara.domains import senders

Json = dict[str, Any]

_PLACEHOLDER_HTML = "<p>This email's content has yet to be moved in.</p>"
_OUR_ORIGINS = (None, "", "api", "omnisend")
_MALFORMED_ERRORS = (AttributeError, IndexError, KeyError, TypeError, ValueError)


@dataclass
class ImportResult:
    name: str
    automation: Automation | None = None  # None if it was left out
    notes: list[str] = field(default_factory=list)


def documents_in(data: Any) -> list[Json]:
    """Returns the automations in JSON that is a page of a listing, an array or one automation."""
    found = data.get("automations", [data]) if isinstance(data, dict) else data
    if not isinstance(found, list) or not all(
        isinstance(document, dict) and "trigger" in document for document in found
    ):
        raise SendaraError(Code.INVALID_REQUEST, "is not what Omnisend's /api/automations returns")
    return found


def import_automations(
    tx: Tx, caller: Caller, documents: list[Json], check_url: Callable[[str], str], utm_source: str
) -> list[ImportResult]:
    """Imports Omnisend automations, and returns a result with notes for each.

    An automation that cannot be created is left out, and the others are still imported.
    """

    def editor() -> Editor:
        return Editor(Reader(tx, caller, check_url), utm_source)

    present = {automation.name for automation in records.every(tx, AutomationScope(caller, API))}
    results = [ImportResult(str(document.get("name") or "(no name)")) for document in documents]
    for document, result in zip(documents, results, strict=True):
        try:
            if result.name in present:
                raise SendaraError(
                    Code.INVALID_STATE, "An automation with this name already exists."
                )
            with tx.savepoint():
                result.automation = _Importer(tx, caller, result.notes).create(editor(), document)
        except InvalidFieldsError as error:
            result.notes[:] = map(str, error.field_errors)
        except SendaraError as error:
            result.notes[:] = [error.message]
        except _MALFORMED_ERRORS:
            result.notes[:] = ["This is not a valid Omnisend automation."]
    made = {
        str(document.get("id")): result.automation
        for document, result in zip(documents, results, strict=True)
        if result.automation
    }
    for document, result in zip(documents, results, strict=True):
        if result.automation and (
            limiter := (document.get("settings") or {}).get("overlapLimiter")
        ):
            _set_overlap(tx, editor(), result, limiter, made)
    return results


def _set_overlap(
    tx: Tx, editor: Editor, result: ImportResult, limiter: Any, made: dict[str, Automation]
) -> None:
    assert result.automation
    try:
        theirs = limiter["automationIDs"]
        if gone := [their_id for their_id in theirs if their_id not in made]:
            result.notes.append(f"Its overlap limiter no longer names {', '.join(gone)}.")
        if ours := [
            tx.keyring.ids.hex(Kind.AUTOMATION, made[their_id].id)
            for their_id in theirs
            if their_id in made
        ]:
            changes = {"settings": {"overlapLimiter": limiter | {"automationIDs": ours}}}
            editor.patch(result.automation.id, changes)
    except (SendaraError, *_MALFORMED_ERRORS):
        result.notes.append("Its overlap limiter could not be read, and was left out.")


class _Importer:
    def __init__(self, tx: Tx, caller: Caller, notes: list[str]) -> None:
        self._tx = tx
        self._caller = caller
        self._notes = notes
        self._placeholder_id: int | None = None
        self._blocks = 0

    def create(self, editor: Editor, given: Json) -> Automation:
        document = deepcopy(given)
        settings = document.get("settings") or {}
        if settings.get("discount"):
            self._note("Its discount settings were left out.")
        document["settings"] = {
            name: value for name, value in settings.items() if value and name != "overlapLimiter"
        }
        for trigger in (document["trigger"]["condition"], *(document.get("exitConditions") or ())):
            if trigger.get("origin") not in _OUR_ORIGINS:
                self._note(
                    f'Post "{trigger["event"]}" yourself, with the origin "{trigger["origin"]}".'
                )
        self._replace_segments(document)
        document["blocks"] = self._list(document.get("blocks") or [], {}, ends_path=True)
        return self._flag_placeholders(editor.create(document))

    def _note(self, text: str) -> None:
        if text not in self._notes:
            self._notes.append(text)

    def _replace_segments(self, part: Any) -> None:
        if isinstance(part, dict) and part.get("field") in ("segmentID", "segment_id"):
            value = part.get("value")
            part["value"] = (
                list(map(self._segment, value)) if isinstance(value, list) else self._segment(value)
            )
        elif isinstance(part, dict | list):
            for inner in part.values() if isinstance(part, dict) else part:
                self._replace_segments(inner)

    def _segment(self, theirs: Any) -> str:
        tx, account_id, name = self._tx, self._caller.account_id, f"Omnisend segment {theirs}"[:255]
        found = next((known for known in lists.every(tx, account_id) if known.name == name), None)
        if found is None:
            found = lists.create(tx, account_id, name, None)
            self._note(f'A segment\'s members cannot be imported: fill the empty list "{name}".')
        return tx.keyring.ids.hex(Kind.LIST, found.id)

    def _list(self, blocks: list[Json], names: dict[str, str], *, ends_path: bool) -> list[Json]:
        """Returns a list of Omnisend's blocks, adapted so that Sendara accepts it.

        `names` maps the original id of each earlier block to its temporary id.
        """
        blocks = [block for block in blocks if self._is_supported(block)]
        while ends_path and blocks and blocks[-1]["type"] == "delay":
            self._note("A delay with nothing after it was left out.")
            blocks.pop()
        made = []
        for position, block in enumerate(blocks):
            rest = blocks[position + 1 :]
            made.append(self._block(deepcopy(block), names, rest, ends_path))
            if block["type"] == "split":
                break
        return made

    def _is_supported(self, block: Json) -> bool:
        name = block["action"]["type"] if block["type"] == "action" else None
        if name and name not in actions.NAMES.values():
            self._note(f'The action "{name}" is not supported, and its block was left out.')
        return name is None or name in actions.NAMES.values()

    def _block(self, block: Json, names: dict[str, str], rest: list[Json], ends_path: bool) -> Json:
        self._blocks += 1
        if self._blocks > MAX_STEPS:
            raise SendaraError(Code.INVALID_REQUEST, f"The automation has over {MAX_STEPS} blocks.")
        kind, theirs = block["type"], block.pop("id", None) or block.get("temporaryID")
        block["temporaryID"] = names[str(theirs)] = f"{self._blocks}-{theirs}"[:36]
        fields = block[kind]
        if kind == "action":
            self._action(fields["type"], fields[fields["type"]])
        if kind == "split":
            for test in fields["filterGroup"]["filters"]:
                if test.get("type") == "message":
                    test["value"] = names.get(test["value"], test["value"])
            if rest:
                self._note("Blocks after a split were copied into both of its branches.")
        for name in LISTS.get(kind, ()):
            inner = (fields.get(name) or []) + (rest if kind == "split" else [])
            ends = ends_path and (kind == "split" or not rest)
            fields[name] = self._list(
                inner, dict(names) if kind == "split" else names, ends_path=ends
            )
        return block

    def _action(self, name: str, fields: Json) -> None:
        for key, text in (
            ("imageID", "An image"),
            ("iconID", "An icon"),
            ("discountSettings", "A discount"),
        ):
            if fields.pop(key, None):
                self._note(f"{text} of a {name} block was left out.")
        if name != "sendEmail":
            return
        fields["templateID"] = self._template(str(fields.get("contentID")), fields.get("subject"))
        fields.setdefault("preheader", "")
        account, sender = accounts.get(self._tx, self._caller.account_id), fields.get("senderEmail")
        if sender and not senders.is_verified(self._tx, account, sender):
            del fields["senderEmail"]
            self._note(f"{sender} is not verified, so the default sender is used.")

    def _template(self, content_id: str, subject: Any) -> str:
        """Returns the id of the template that is named after an email's content id.

        If there is none, it returns the id of a placeholder template.
        """
        every = templates.every(self._tx, self._caller.account_id)
        number = next((template.id for template in every if template.name == content_id), None)
        if number is None:
            self._note(f'The email "{subject}" has no content; Omnisend calls that {content_id}.')
            edit = templates.Edit(
                TemplateVersion(language=LANGUAGE, html=_PLACEHOLDER_HTML), "Stand-in"
            )
            number = self._placeholder_id = (
                self._placeholder_id or templates.create(self._tx, self._caller, edit).id
            )
        return self._tx.keyring.ids.hex(Kind.TEMPLATE, number)

    def _flag_placeholders(self, automation: Automation) -> Automation:
        """Flags the emails with placeholder content, so that the automation cannot be enabled."""
        if self._placeholder_id is None:
            return automation
        templates.delete(self._tx, self._caller, self._placeholder_id)
        edited = [
            step.model_copy(update={"notes": {NEEDS_CONTENT: True}})
            if isinstance(step.action, Send) and step.action.body.html == _PLACEHOLDER_HTML
            else step
            for step in steps.of(self._tx, automation.id)
        ]
        scope = AutomationScope(self._caller, API)
        return automations.update(self._tx, scope, automation.id, Edit(steps=edited)).automation
