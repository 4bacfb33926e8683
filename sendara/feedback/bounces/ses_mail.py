"""Reads Amazon SES notifications that an SNS topic delivers by mail, as JSON in the body."""

import json
from dataclasses import replace
from typing import Any

from sendara.feedback.bounces.classifier import failure
from sendara.feedback.bounces.prose import MAX_RECIPIENTS
from sendara.feedback.bounces.report import Finding, Kind, complaint, no_bounce
from sendara.feedback.bounces.text import first_address


def findings(text: str) -> list[Finding]:
    """Returns the findings in an SES notification, or an empty list if the text is not one."""
    # A server on the way breaks a line that is too long, and marks the break.
    notification = _object(text.replace("!\n ", "").replace("\n", ""))
    if "Message" in notification:  # the subscription asked for SNS's own envelope
        notification = _object(str(notification["Message"]))
    match notification:
        case {"bounce": {"bounceType": str(kind), "bouncedRecipients": list(recipients)}}:
            return [_bounce(kind, recipient) for recipient in _objects(recipients)]
        case {"complaint": {"complaintFeedbackType": "not-spam" | "auth-failure" as kind}}:
            return [no_bounce(f"a feedback report of type {kind}")]
        case {"complaint": {"complainedRecipients": list(recipients)}}:
            return [complaint("abuse", _address(recipient)) for recipient in _objects(recipients)]
        case {"delivery": dict(), "mail": dict()}:
            return [no_bounce("a delivery report")]
    return []


def _bounce(bounce_type: str, recipient: dict[str, Any]) -> Finding:
    status, diagnostic = str(recipient.get("status", "")), str(recipient.get("diagnosticCode", ""))
    found = failure(_address(recipient), status, diagnostic.removeprefix("smtp;"))
    if found.kind is Kind.HARD and bounce_type != "Permanent":
        return replace(found, kind=Kind.SOFT, blames_mailbox=True)
    return found


def _address(recipient: dict[str, Any]) -> str | None:
    return first_address(str(recipient.get("emailAddress", "")))


def _objects(values: list[Any]) -> list[dict[str, Any]]:
    return [value for value in values[:MAX_RECIPIENTS] if isinstance(value, dict)]


def _object(text: str) -> dict[str, Any]:
    try:
        value, _ = json.JSONDecoder().raw_decode(text.lstrip())
    except (ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}
