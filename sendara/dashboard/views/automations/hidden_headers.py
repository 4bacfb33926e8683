"""A call's headers hold other programs' keys. An editor may keep or replace one, unread."""

from typing import Any

from sendara.automations.editing.revisions import Edited
from sendara.core.errors import FieldError

HIDDEN = "(only admins see it)"

_Document = dict[str, Any]


def hide(document: _Document) -> _Document:
    def hidden(header: dict[str, str]) -> dict[str, str]:
        return header if header["name"].lower() == "content-type" else header | {"value": HIDDEN}

    steps = [
        step | {"headers": list(map(hidden, step["headers"]))} if step.get("headers") else step
        for step in document["steps"]
    ]
    return document | {"steps": steps}


def restore(edited: Edited, stored: _Document) -> tuple[Edited, list[FieldError]]:
    """Only for the URL that it was stored with, or an editor could have it sent to them."""
    data, faults = edited.model_dump(), []
    old = {(step["key"], step.get("url")): step.get("headers", ()) for step in stored["steps"]}
    for position, step in enumerate(data["steps"]):
        known = list(old.get((step["key"], str(step.get("url"))), ()))
        for header in _hidden_in(step):
            if same := next((one for one in known if one["name"] == header.get("name")), None):
                known.remove(same)
                header["value"] = same["value"]
            else:
                problem = "needs its value typed again, since its name or the URL has changed"
                faults.append(FieldError(f"steps[{position}].headers", problem))
    return Edited.model_validate(data), faults


def _hidden_in(step: dict[str, Any]) -> list[dict[str, Any]]:
    """The step has not been checked yet."""
    headers = step["headers"] if isinstance(step.get("headers"), list) else []
    return [one for one in headers if isinstance(one, dict) and one.get("value") == HIDDEN]
