"""Hides the header values of webhook steps from users who are not admins.

The values may be other services' keys. A user with the editor role can keep or replace a value
without seeing it.
"""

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
    """Puts the stored values back into hidden headers, and returns the document and any errors.

    A value is restored only if the step's URL is unchanged. Otherwise a user could have the secret
    sent to their own server.
    """
    data, errors = edited.model_dump(), []
    old = {(step["key"], step.get("url")): step.get("headers", ()) for step in stored["steps"]}
    for position, step in enumerate(data["steps"]):
        known = list(old.get((step["key"], str(step.get("url"))), ()))
        for header in _hidden_in(step):
            if same := next(
                (
                    stored_header
                    for stored_header in known
                    if stored_header["name"] == header.get("name")
                ),
                None,
            ):
                known.remove(same)
                header["value"] = same["value"]
            else:
                problem = "needs its value typed again, since its name or the URL has changed"
                errors.append(FieldError(f"steps[{position}].headers", problem))
    return Edited.model_validate(data), errors


def _hidden_in(step: dict[str, Any]) -> list[dict[str, Any]]:
    """Returns the step's headers whose value is the `HIDDEN` placeholder.

    The step has not been validated yet, so its headers may be malformed.
    """
    headers = step["headers"] if isinstance(step.get("headers"), list) else []
    return [
        header for header in headers if isinstance(header, dict) and header.get("value") == HIDDEN
    ]
