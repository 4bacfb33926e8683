"""Defines the result of parsing a returned mail: a report with a finding for each recipient."""

from dataclasses import dataclass
from enum import StrEnum


class Kind(StrEnum):
    HARD = "hard"
    SOFT = "soft"
    COMPLAINT = "complaint"
    NONE = "none"


_GRAVEST_FIRST = (Kind.COMPLAINT, Kind.HARD, Kind.SOFT, Kind.NONE)
_MAX_DETAIL = 500


@dataclass(frozen=True, slots=True)
class Finding:
    """Holds what a returned mail says about one recipient: a bounce, a complaint or neither."""

    kind: Kind
    recipient: str | None  # as reported; None if redacted or not found
    status: str  # an enhanced code such as "5.1.1", or ""
    detail: str  # one printable line: the remote server's reply, or why this is no bounce
    blames_mailbox: bool  # for SOFT only: the cause lies with the recipient, not with our mail


@dataclass(frozen=True, slots=True)
class Report:
    findings: tuple[Finding, ...]  # never empty
    original: str  # the returned headers and references, to search for our own ids
    envelope_to: tuple[str, ...]  # where the report itself was delivered
    readable: bool
    is_formal: bool = False  # else the findings rest on prose, which a person may have written
    author: str | None = None
    return_path: str = ""

    @property
    def kind(self) -> Kind:
        return min((finding.kind for finding in self.findings), key=_GRAVEST_FIRST.index)


def no_bounce(why: str, recipient: str | None = None, status: str = "") -> Finding:
    return Finding(Kind.NONE, recipient, status, why, blames_mailbox=False)


def complaint(feedback_type: str, recipient: str | None) -> Finding:
    return Finding(Kind.COMPLAINT, recipient, "", one_line(feedback_type), blames_mailbox=False)


def one_line(text: str) -> str:
    line = " ".join(text.split())[:_MAX_DETAIL]
    return "".join(character for character in line if character.isprintable())
