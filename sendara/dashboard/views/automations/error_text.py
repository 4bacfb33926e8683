"""Turns an automation's validation errors into sentences for the editor.

Each sentence comes with the step, trigger or setting, and the field, at which to show it.
"""

import re
from typing import NamedTuple

from sendara.automations.editing.revisions import part_of
from sendara.core.errors import FieldError
from sendara.dashboard import error_messages, formatting

SETTINGS = "settings"

_LISTS = ("steps", "triggers", "exits")
_LABELS = {
    "body": "The message",
    "name": "The name",
    "preheader": "Preview text",
    "from_email": "The sender",
    "from_name": "The sender’s name",
    "reply_to": "The address for replies",
    "locale": "The language",
    "duration": "The length of time",
    "after": "The length of time",
    "until": "The time of day",
    "timezone": "The time zone",
    "url": "The address",
    "body_text": "The plain text",
    "offset_hours": "The time",
    "stop_text": "The text about opting out",
    "link_text": "The text with the link",
    "utm": "A UTM tag",
    "flow_id": "The automation",
    "list_id": "The list",
    "form_id": "The form",
    "percent": "The share",
    "subject": "The subject",
    "condition": "The question",
    "filter": "The filter",
    "audience": "The condition for entering",
    "quiet_time": "The quiet time",
    "min_gap": "The time between entries",
    "overlap": "The other automations",
    "track_opens": "Counting opens",
    "track_clicks": "Counting clicks",
    "headers": "A header",
    "title": "The title",
    "text": "The text",
    "tag": "The tag",
    "tags": "A tag",
    "steps": "The automation",
}
_REWORDED = {
    r"must have at least 1 (character|item).*|is required, unless .*": "is required",
    r"is not a header's name": "needs a name of letters, digits and dashes",
    r".*\ballow_hosts.*": "must be a public address that starts with https://",
    r"cannot be reached.*": "No path leads to this step",
    r"names no (list|form|flow)": "is not chosen, or has been deleted",
    r"must be a step that sends, on the way.*": "must be about a message that comes before it",
    r"cannot ask (“.*”) of anything but (.*) in an? .*": r"After \1, give \2",
}


class PlacedError(NamedTuple):
    part: str  # as `steps[2]`, `triggers`, or `SETTINGS`
    field: str
    message: str


def place(error: FieldError) -> PlacedError:
    part = part_of(error)
    is_listed = part.startswith(_LISTS)
    names = re.findall(r"[a-z_]+", error.path.removeprefix(part) if is_listed else error.path)
    field = re.sub(r"^body_(html|markdown|mjml)$", "body", next(iter(names), ""))
    problem = _reworded(error.problem)
    label = _LABELS.get(field or part) or formatting.label(field) or "This part"
    if names[1:] and problem == "is required":
        problem = "has an empty field"
    return PlacedError(
        part if is_listed else SETTINGS, field, error_messages.sentence(label, problem)
    )


def _reworded(problem: str) -> str:
    for pattern, replacement in _REWORDED.items():
        if found := re.fullmatch(pattern, problem):
            return found.expand(replacement)
    return problem
