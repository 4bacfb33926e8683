"""Rewords the domain's errors for the screens. Every error that a page shows passes through here.

The domain words an error for an API's client, as `field: problem`. A screen shows a whole sentence
instead, with the field's label in place of its name.
"""

import re
from collections.abc import Mapping

from sendara.core.errors import Code, FieldError, InvalidFieldsError, SendaraError

_NO_FIELD = "body"  # the path of an error that is about the whole request
_FIELD_AND_PROBLEM = re.compile(r"([a-z_][\w.\[\]]*): (.+)", re.DOTALL)
_STARTS_WITH_VERB = re.compile(
    r"(is|are|was|must|has|have|holds|names|needs|cannot|takes|gives|belongs|makes?)\b"
)

# These labels are for errors that are shown apart from their form field.
_LABELS = {
    "audience_list_id": "The list",
    "body_html": "The mail",
    "body_markdown": "The mail",
    "body_mjml": "The mail",
    "body_text": "The plain-text version",
    "contact_id": "The contact",
    "default_from": "The default sender",
    "destination": "That address",
    "email": "The email address",
    "endpoint_url": "The address",
    "from_email": "The sender",
    "list_id": "The list",
    "list_ids": "One of the lists",
    "logo_url": "The logo’s address",
    "phone_number": "The phone number",
    "recipient": "The address",
    "recipient_hash": "The erased address",
    "scheduled_at": "The time of sending",
    "segment_rules": "The conditions",
    "source": "The mail",
}

# These codes' messages tell a program what to do, so the screens have their own.
_ERRORS_BY_CODE = {
    Code.FROM_NOT_VERIFIED: FieldError(
        "sender", "must be an address at one of your verified domains"
    ),
    Code.DUPLICATE_MEMBER: FieldError("contact_id", "This contact is on the list already"),
}

# Each pattern is matched against the start of `field: problem`, and the first match wins. Its
# replacement may use the pattern's groups.
_REWORDED = {
    r"contact_id: .*unsubscribed": (
        "This contact has unsubscribed from the list, so you cannot add them to it"
    ),
    r"email: .*\bphone_number": "Give an email address or a phone number",
    r"email: .*\bconsented_at": (
        "This address has unsubscribed. To subscribe it again, record when and how they agreed"
    ),
    r"email: .*another contact": "Another contact has this email address already",
    r"email: is not a valid email address(.*)": r"The email address is not valid\1",
    r"sender: (is not a valid email address.*)": r"The sender \1",
    r"redirect_url: must be a URL that starts (.*)": r"The page’s address must start \1",
    r"person: must be (an email address.*)": r"Give \1",
    r"\S+: has a fault in a tag: (line \d+), column \d+(.*)": r"has a mistake in a tag on \1\2",
    r"phone_number: .*another contact": "Another contact has this phone number already",
    r"from_email: .*no default sender": "Give a sender, since the account has no default sender",
    r"from_email: .*not verified": "must be an address at one of your verified domains",
    r"segment_rules: .*\bno list": "A condition uses a list that was deleted. Choose another",
    r"segment_rules: .*\bno broadcast": (
        "A condition uses a broadcast that was deleted. Choose another"
    ),
    r"permissions: a limited key": "Tick at least one permission for a limited key",
    r"segment_rules: .*dynamic": "Only a segment has conditions",
    r"\w*list_ids?\S*: .*\bno list": "The list does not exist, or has been deleted",
    r"list_id: .*dynamic": "This is a segment, so its conditions decide who is in it",
    r"list_id: .*static": "Choose one of your lists. A segment cannot be used here",
    r"\S+: .*\bprivate\b.*\ballow_hosts": (
        "This address is on a private network. Whoever runs this server has to allow it first"
    ),
    r"\S+: .*\ballow_hosts": "must start with https://",
    r"\S+: must have at least 1 (character|item)": "is required",
    r"\S+: .*\bNUL character": "holds an invisible character that cannot be stored",
    r"attributes: .*characters of JSON": "The attributes are too long. Shorten or remove some",
    r"key: (names no step|is that of another step)|gap: ": (
        "The step cannot go there. Reload the page, and choose another place"
    ),
    r"steps: cannot be left": "That would leave steps that no path leads to",
    r"body: No such route": "No page has this address",
}


def field_errors(error: SendaraError) -> list[FieldError]:
    """Returns an error as field errors, each with its problem reworded for the screens."""
    if error.code in _ERRORS_BY_CODE:
        return [_ERRORS_BY_CODE[error.code]]
    if isinstance(error, InvalidFieldsError):
        return [_reworded(field_error) for field_error in error.field_errors]
    return [_reworded(FieldError(_NO_FIELD, error.message))]


def sentences(error: SendaraError, labels: Mapping[str, str] | None = None) -> list[str]:
    """Returns a sentence for each problem in an error.

    `labels` maps field names to what the sentences call them, and overrides the usual labels.
    """
    return [labelled_sentence(field_error, labels) for field_error in field_errors(error)]


def of_error(error: SendaraError) -> str:
    """Returns the sentence for an error's first problem, for a place that shows one message."""
    return sentences(error)[0]


def of_message(message: str | None) -> str:
    """Rewords an error message that was stored as text, such as why a broadcast failed."""
    return labelled_sentence(_reworded(FieldError(_NO_FIELD, message))) if message else ""


def labelled_sentence(error: FieldError, labels: Mapping[str, str] | None = None) -> str:
    """Returns a field error as a sentence that names its field, for showing away from the field."""
    name = field_name(error)
    label = {**_LABELS, **(labels or {})}.get(name)
    if label is None:
        label = "" if name == _NO_FIELD else f"The {name.removesuffix('_id').replace('_', ' ')}"
    if label and error.problem[0].islower() and not _STARTS_WITH_VERB.match(error.problem):
        return sentence("", f"{label}: {error.problem}")
    return sentence(label, error.problem)


def sentence(label: str, problem: str) -> str:
    """Turns a field error's problem, such as "is required", into a whole sentence.

    If the problem starts with a verb, `label` is put before it as the subject.
    """
    text = f"{label} {problem}" if label and _STARTS_WITH_VERB.match(problem) else problem
    first_word = text.partition(" ")[0]
    is_address_or_file = "@" in first_word or "." in first_word.rstrip(".")
    return f"{text[0] if is_address_or_file else text[0].upper()}{text[1:].rstrip('.')}."


def field_name(error: FieldError) -> str:
    """Returns the first name in a field error's path, such as `tags` for `tags[2]`."""
    return re.split(r"[.\[]", error.path)[0]


def _reworded(error: FieldError) -> FieldError:
    # Many errors name their field only at the start of their message.
    if error.path == _NO_FIELD and (parts := _FIELD_AND_PROBLEM.fullmatch(error.problem)):
        error = FieldError(parts[1], parts[2])
    for pattern, problem in _REWORDED.items():
        if found := re.match(pattern, f"{error.path}: {error.problem}", re.IGNORECASE):
            return error._replace(problem=found.expand(problem))
    if error.problem == "this variable is required":
        return error._replace(problem=f"The variable “{error.path}” needs a value")
    if "`map`" in error.problem:
        kept = [part for part in error.problem.split(". ") if "`map`" not in part]
        advice = "Put the heading “Email” above the addresses, and upload the file again"
        return error._replace(problem=". ".join([*kept, advice]))
    return error
