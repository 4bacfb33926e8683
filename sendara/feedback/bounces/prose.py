"""Reads a failure notice written for people: which recipients it names, and the reason for each."""

import re
from collections.abc import Collection

from sendara.feedback.bounces.classifier import REPLY_CODE, STATUS, failure
from sendara.feedback.bounces.mime import Mail
from sendara.feedback.bounces.report import Finding, no_bounce
from sendara.feedback.bounces.text import ADDRESS, addresses_in, phrases

MAX_RECIPIENTS = 100
_MAX_NOTICE = 16_000

_START_OF_COPY = re.compile(
    r"""^[ \t>]*+(?:received|return-path|dkim-signature|x-received|delivered-to):
      | ^content-type:\ *+(?:message|text)/rfc822
      | ^[^\w\n]*+(?:original|returned|unsent|undelivered)\ (?:e-?mail|mail|message)
        (?:\ headers?|\ info)?(?:\ as)?(?:\ follows)?[^\w\n]*+$
      | ^[^\w\n]*+message\ (?:headers?|text)\ follows?[^\w\n]*+$
      | ^.{0,40}\b(?:copy|headers?)\ of\ (?:the|your)\ (?:original|message).{0,50}$""",
    re.IGNORECASE | re.MULTILINE | re.VERBOSE,
)
_QUOTED_HEADER = r"^[ \t>]*+(?:from|to|cc|subject|date|sent|message-id|reply-to|mime-version):.*+"
_HEADER_BLOCK = re.compile(rf"(?:{_QUOTED_HEADER}\n){{3}}", re.IGNORECASE | re.MULTILINE)
_ECHO = re.compile(
    r"^([ \t>]*+)(?:from(?=:[^\n@]*+@)|subject|date|sent|message-id|betreff|objet|件名) ?:"
    r".*+(?:\n\1[ \t]++[^\s<].*+)?",
    re.IGNORECASE | re.MULTILINE,
)
_LISTED = re.compile(
    rf"^[^\w\n]*+(?:recipient(?: address)?: *+<?|rcpt to: *+<?)?({ADDRESS.pattern})",
    re.IGNORECASE | re.MULTILINE,
)
_REFUSED = re.compile(rf"^5\d\d (?:[\d.]++ )?<?({ADDRESS.pattern})", re.MULTILINE)
_STAFF = re.compile(r"(?:postmaster|mailer-daemon|support|abuse|help\w*)@", re.IGNORECASE)
_PARAGRAPH_BREAK = re.compile(r"\n[ \t]*+\n")
_DELAYED = phrases(
    r"warning message only|only a (?:warning|temporary)|(?:has been|is|was) delayed",
    r"(?:not|n't) (?:yet been|been \w+ yet)|will (?:be retried|retry|keep trying)",
    r"will continue|not (?:need|have) to re-?send",
)
_DELAYED_SUBJECT = phrases(r"^warning\b|^(?:delivery |message )?delayed|\(delay\)|: delayed$")
_DELIVERED = phrases(r"(?<!not be )successfully (?:delivered|relayed)|(?:was|been) delivered to")


def split(text: str) -> tuple[str, str]:
    """Splits a bounce's text into the notice itself and the quoted copy of the original mail."""
    found = _START_OF_COPY.search(text)
    end = found.start() if found else len(text)
    # Some notices open with a few of the original's headers; after an address they start the copy.
    block = _HEADER_BLOCK.search(text, 0, end)
    if block and not all(map(_STAFF.match, addresses_in(text[: block.start()]))):
        end = block.start()
    return text[:end], text[end:]


class Notice:
    """Holds a bounce's human-readable text, without what it repeats of the original mail."""

    def __init__(self, mail: Mail) -> None:
        self.text = _ECHO.sub("", split(mail.text)[0][:_MAX_NOTICE])
        self._subject = mail.subject
        self._failed = addresses_in(mail.headers.every("x-failed-recipients"))
        self._ours = set(addresses_in(mail.headers.every("to", "delivered-to").lower()))

    def findings(self) -> list[Finding]:
        recipients = self._recipients()[:MAX_RECIPIENTS]
        text = " ".join(self.text.split())
        named: list[str | None] = [*recipients] or [None]
        if not self._failed:
            if _DELAYED.search(text) or _DELAYED_SUBJECT.search(self._subject):
                return [no_bounce("only delayed", recipient) for recipient in named]
            if _DELIVERED.search(text) and not re.search(r"(?i)\bnot\b|n't|fail", text):
                return [no_bounce("a delivery report", recipient) for recipient in named]
        reasons = self.reasons(recipients)
        return [failure(recipient, "", reasons[recipient]) for recipient in named]

    def reasons(self, recipients: Collection[str]) -> dict[str | None, str]:
        """Returns the part of a bounce notice that explains each recipient's failure.

        If there are several recipients, a line belongs to the one who was last named.
        """
        if len(recipients) <= 1:
            return dict.fromkeys([*recipients, None], _reason_text(self.text, recipients))
        lines: dict[str, list[str]] = {recipient.lower(): [] for recipient in recipients}
        current: list[str] = []
        for line in self.text.split("\n"):
            named = (address.lower() for address in addresses_in(line))
            current = next((lines[address] for address in named if address in lines), current)
            current.append(line)
        return {None: ""} | {
            address: _reason_text("\n".join(lines[address.lower()]), [address])
            for address in recipients
        }

    def _recipients(self) -> list[str]:
        """Returns the failed recipients.

        They are taken from the most reliable part of the notice that names a recipient.
        """
        listed = _LISTED.findall(self.text)
        mentioned = [address for address in addresses_in(self.text) if not _STAFF.match(address)]
        return (
            self._failed
            or self._not_ours(listed)
            or self._not_ours(_REFUSED.findall(self.text))
            or self._not_ours(mentioned)[:1]
            or addresses_in(" ".join(listed[:1]))  # mail that was sent to its own sender
        )

    def _not_ours(self, addresses: list[str]) -> list[str]:
        return [
            address
            for address in addresses_in(" ".join(addresses))
            if address.lower() not in self._ours
        ]


def _reason_text(text: str, recipients: Collection[str]) -> str:
    """Returns the paragraphs of a bounce notice that give the reason for the failure.

    If some paragraphs have an SMTP code, only those are returned, since a notice's greeting and
    general advice tend to mention every possible cause.
    """
    paragraphs = _PARAGRAPH_BREAK.split(text)
    coded = [part for part in paragraphs if REPLY_CODE.search(part) or STATUS.search(part)]
    if coded:
        return "\n".join(coded)
    # With no code to go by, any paragraph may hold the reason; it tends to follow the address.
    about = (
        index
        for index, part in enumerate(paragraphs)
        if any(address in part for address in recipients)
    )
    first = next(about, 0)
    return "\n".join(paragraphs[first:] + paragraphs[:first])
