"""Builds the editor script's initial data: the dialect's capabilities, and the fields' options."""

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
from sendara.dashboard.views.automations.step_text import STEPS, TRIGGERS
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


def of(tx: Tx, request: DashboardRequest, state: EditorState) -> dict[str, Any]:
    number = state.automation.id
    base = request.path_to(Kind.AUTOMATION, number) if number else NEW
    triggers = {name: kind for name, (kind, _) in TRIGGERS.items()}
    return {
        "urls": {name: request.url(f"{base}/{name}") for name in ("draw", "save")}
        | {"frame": request.url("/editor/frame"), "template": request.url(f"{HOME}/template")}
        | {"images": request.url("/editor/images")},
        "version": state.version,
        "isNew": not number,
        "capabilities": state.dialect.capabilities.model_dump(mode="json"),
        "defaults": document.defaults(),
        # The types are lists, so that the editor offers them in this order.
        "types": {
            part: [{"type": name, **kind._asdict()} for name, kind in kinds.items()]
            for part, kinds in (("steps", STEPS), ("triggers", triggers), ("exits", triggers))
        },
        "choices": _choices(tx, request, state),
        "sender": request.account.default_from or "",
        "timezone": request.account.timezone,
    }


def _choices(tx: Tx, request: DashboardRequest, state: EditorState) -> dict[str, Any]:
    encode, caller = tx.keyring.ids.encode, request.caller
    own = state.automation.id
    others = [
        automation
        for automation in records.every(tx, AutomationScope(caller))
        if revisions.may_name(state, automation)
    ]
    return rule_choices(tx, request.account_id) | {
        "staticLists": static_list_options(request, lists.every(tx, request.account_id)),
        "forms": [
            (encode(Kind.FORM, form.id), form.design.name) for form in forms.every(tx, caller)
        ],
        "flows": [
            (encode(Kind.AUTOMATION, other.id), other.name) for other in others if other.id != own
        ],
        "events": _EVENTS,
        "templates": [
            (encode(Kind.TEMPLATE, template.id), template.name)
            for template in templates.every(tx, request.account_id)
            if _can_copy(state, template.content)
        ],
    }


def _can_copy(state: EditorState, content: TemplateVersion) -> bool:
    """Returns whether a template can be copied into an email step of this automation.

    The template needs a body. A template in Liquid with square brackets can be copied only if the
    dialect lets an email step choose its template language.
    """
    has_any_language = "language" in state.dialect.capabilities.steps["email"].fields
    is_readable = has_any_language or content.language is not Language.LIQUID_BRACKETS
    return is_readable and bool(content.html or content.text)
