"""Reads complaints: feedback reports (RFC 5965) and the older forms that providers still send."""

import re

from sendara.feedback import mime_parser
from sendara.feedback.bounces import prose
from sendara.feedback.bounces.mime import Mail
from sendara.feedback.bounces.report import Finding, complaint, no_bounce, one_line
from sendara.feedback.bounces.text import addresses_in, first_address, phrases
from sendara.feedback.mime_parser import Fields

_COMPLAINTS = {"abuse", "fraud", "virus", "other", "opt-out"}
_ANNOUNCEMENT = phrases(
    r"this is an? (?:\S+ ){0,3}(?:abuse|opt-out|spam) report",
    r"complaint about message from|(?:e-?mail )?(?:abuse|feedback) report for",
)
_REDACTED = re.compile(r"redacted|undisclosed|x{4,}@|[0-9a-f]{32,}@", re.IGNORECASE)


def findings(mail: Mail) -> list[Finding]:
    """Returns the complaints in a feedback report, or an empty list if the mail is not one."""
    if mail.headers["x-apple-unsubscribe"].lower() == "true":  # Apple Mail's opt-out
        return [complaint("opt-out", first_address(mail.headers["from"]))]
    notice, copy = prose.split(mail.text)
    original = Fields(mime_parser.head(mail.enclosed) or copy)
    report = Fields(mail.feedback_report or notice)
    declared = mail.feedback_report or "feedback-report" in mail.headers["content-type"].lower()
    announced = _ANNOUNCEMENT.match(notice.lstrip()) or _ANNOUNCEMENT.match(mail.subject)
    # Outlook.com sends the bare message back, with the complainant in a header of its own.
    complainant = original["x-hmxmroriginalrecipient"]
    bare = complainant and not notice.strip()
    if not (declared or bare or (announced and (mail.enclosed or copy))):
        return []
    feedback_type = report["feedback-type"].lower().partition(" ")[0] or "abuse"
    if feedback_type not in _COMPLAINTS:
        return [no_bounce(one_line(f"a feedback report of type {feedback_type}"))]
    named = report.every("original-rcpt-to", "removal-recipient") or complainant
    # The original's To says who complained only if it names one person.
    addressees = addresses_in(original["to"])
    recipients = addresses_in(named) or (addressees if len(addressees) == 1 else [])
    recipients = [
        address for address in recipients[: prose.MAX_RECIPIENTS] if not _REDACTED.search(address)
    ]
    return [complaint(feedback_type, address) for address in recipients] or [
        complaint(feedback_type, None)
    ]
