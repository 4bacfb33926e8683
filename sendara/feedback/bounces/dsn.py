"""Reads the fields of a delivery status notification (RFC 3464), well formed or not."""

import re
from collections.abc import Iterator
from itertools import islice

from sendara.feedback.bounces.classifier import STATUS, failure
from sendara.feedback.bounces.prose import MAX_RECIPIENTS, Notice
from sendara.feedback.bounces.report import Finding, no_bounce
from sendara.feedback.bounces.text import first_address

_Block = dict[str, str]

_FIELD = re.compile(r"([a-z]++(?>-[a-z]++)++|action|status) ?:(.*)", re.IGNORECASE)
_WANTED = {"original-recipient", "final-recipient", "action", "status", "diagnostic-code"}
_TYPE_PREFIX = re.compile(r"^[\w-]++ ?; *")
_SUCCESS = ("deliver", "relayed", "expanded", "success")


def findings(fields: str, notice: Notice) -> list[Finding]:
    blocks = list(islice(filter(_is_about_a_recipient, _blocks(fields)), MAX_RECIPIENTS))
    recipients = [_recipient(block) for block in blocks]
    reasons = notice.reasons({recipient for recipient in recipients if recipient})
    return [
        _finding(block, recipient, reasons[recipient])
        for block, recipient in zip(blocks, recipients, strict=True)
    ]


def _blocks(fields: str) -> Iterator[_Block]:
    """Yields the groups of fields in a delivery status notification, one for each recipient.

    A group ends at a blank line or, where that was left out, when a field is repeated.
    """
    block: _Block = {}
    name = ""
    for line in fields.split("\n"):
        if field := _FIELD.match(line):
            name = field[1].lower()
            if name in _WANTED and name in block:
                yield block
                block = {}
            block[name] = field[2].strip()
        elif line.strip() and name:
            block[name] += f" {line.strip()}"
        elif not line.strip():
            name = ""
            if _is_about_a_recipient(block):
                yield block
                block = {}
    yield block


def _is_about_a_recipient(block: _Block) -> bool:
    named = "final-recipient" in block or "original-recipient" in block
    return named and not block.keys().isdisjoint({"action", "status", "diagnostic-code"})


def _recipient(block: _Block) -> str | None:
    """Returns a DSN's recipient, preferring the address we sent to over any it was forwarded to."""
    return first_address(f"{block.get('original-recipient')} {block.get('final-recipient')}")


def _finding(block: _Block, recipient: str | None, prose: str) -> Finding:
    action, status_field = block.get("action", "").lower(), block.get("status", "")
    code = STATUS.search(status_field)
    status = code[0] if code else ""
    if action.startswith("delay"):
        return no_bounce("only delayed", recipient, status)
    if action.startswith(_SUCCESS) or (status.startswith("2") and not action.startswith("fail")):
        return no_bounce("a delivery report", recipient, status)
    diagnostic = _TYPE_PREFIX.sub("", block.get("diagnostic-code", ""))
    if any(character.isalpha() for character in diagnostic):
        return failure(recipient, status, diagnostic, prose)
    return failure(recipient, status, f"{STATUS.sub('', status_field)} {diagnostic} {prose}")
