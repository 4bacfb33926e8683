"""What the editor's script is told: the owner's offer, and what there is to choose from."""

from typing import Any

from sendara.audience.events import contact_events
from sendara.audience.lists import lists
from sendara.automations.editing import revisions
from sendara.automations.editing.editor_state import EditorState
from sendara.automations.flows import document
from sendara.automations.store import records
from sendara.automations.store.records import AutomationScope
from sendara.content.authoring import templates
from sendara.content.authoring.templates import TemplateVersion
from sendara.content.languages.languages import Language
from sendara.core.ids import Kind
from sendara.dashboard.choices import rule_choices, static_list_options
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.views.automations.paths import HOME, NEW
from sendara.dashboard.views.automations.step_text import CUES, STEPS
from sendara.db import Tx
from sendara.forms import forms

_EVENTS = (
    "added product to cart",
    "started checkout",
    "placed order",
    contact_events.SUBSCRIBED,
    contact_events.OPENED,
    contact_events.CLICKED,
    contact_events.BACK_IN_STOCK,
)


def of(tx: Tx, request: DashboardRequest, sketch: EditorState) -> dict[str, Any]:
    number = sketch.automation.id
    base = request.path_to(Kind.AUTOMATION, number) if number else NEW
    cues = {name: kind for name, (kind, _) in CUES.items()}
    return {
        "urls": {name: request.url(f"{base}/{name}") for name in ("draw", "save")}
        | {"frame": request.url("/editor/frame"), "template": request.url(f"{HOME}/template")}
        | {"images": request.url("/editor/images")},
        "version": sketch.version,
        "isNew": not number,
        "offer": sketch.dialect.offer.model_dump(mode="json"),
        "defaults": document.defaults(),
        # As lists, since their order is the one in which they are offered.
        "types": {
            part: [{"type": name, **kind._asdict()} for name, kind in kinds.items()]
            for part, kinds in (("steps", STEPS), ("triggers", cues), ("exits", cues))
        },
        "choices": _choices(tx, request, sketch),
        "sender": request.account.default_from or "",
        "timezone": request.account.timezone,
    }


def _choices(tx: Tx, request: DashboardRequest, sketch: EditorState) -> dict[str, Any]:
    encode, caller = tx.keyring.ids.encode, request.caller
    own = sketch.automation.id
    others = [
        one for one in records.every(tx, AutomationScope(caller)) if revisions.may_name(sketch, one)
    ]
    return rule_choices(tx, request.account_id) | {
        "staticLists": static_list_options(request, lists.every(tx, request.account_id)),
        "forms": [(encode(Kind.FORM, one.id), one.design.name) for one in forms.every(tx, caller)],
        "flows": [(encode(Kind.AUTOMATION, one.id), one.name) for one in others if one.id != own],
        "events": _EVENTS,
        "templates": [
            (encode(Kind.TEMPLATE, one.id), one.name)
            for one in templates.every(tx, request.account_id)
            if _can_copy(sketch, one.wording)
        ],
    }


def _can_copy(sketch: EditorState, wording: TemplateVersion) -> bool:
    """An email whose language is fixed reads tags in braces only."""
    has_any_language = "language" in sketch.dialect.offer.steps["email"].fields
    is_readable = has_any_language or wording.language is not Language.LIQUID_BRACKETS
    return is_readable and bool(wording.html or wording.text)
