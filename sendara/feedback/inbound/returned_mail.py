"""Matches returned mail to our message, and keeps what cannot be acted on for a person to read."""

import re
from dataclasses import dataclass, replace
from enum import StrEnum

from sendara.core.clock import Instant
from sendara.core.errors import not_found
from sendara.db import Tx
from sendara.delivery.compose import return_paths
from sendara.feedback import delivery_events
from sendara.feedback.bounces import Finding, Kind, Report, sender_type
from sendara.feedback.delivery_events import DeliveryEvent, Recorded
from sendara.formats import headers

KEPT_BYTES = 1_000_000

_MAX_KEPT = 500  # of each outcome
_OWN_ID = re.compile(rf"(?im)^[ \t>]*+(?:{headers.OUR_ID}|message-id):\s*+(\S++)")
_SIGNED_PATH = re.compile(r"\+[0-9a-fA-F]{32}@")


class Outcome(StrEnum):
    RECORDED = "recorded"
    UNMATCHED = "unmatched"  # a bounce or a complaint, but about no mail that we sent
    OTHER = "other"  # an automatic reply, a warning of delay, a person's mail
    UNREADABLE = "unreadable"


@dataclass(frozen=True, slots=True)
class Kept:
    id: int
    outcome: str
    detail: str
    received_at: Instant


def act_on(tx: Tx, report: Report, envelope_to: str = "") -> Outcome:
    if not report.readable:
        return Outcome.UNREADABLE
    findings = [finding for finding in report.findings if finding.kind is not Kind.NONE]
    if not findings or not (
        report.is_formal or sender_type.is_mail_system_sender(report.return_path)
    ):
        return Outcome.OTHER
    matched = _match_to_messages(tx, report, findings, envelope_to)
    # Whatever it says, an informal mail from the very address shows that the address works.
    if (
        not report.is_formal
        and report.author
        and delivery_events.addressee(tx, dict(matched), report.author)
    ):
        return Outcome.OTHER
    results = [
        delivery_events.record(tx, message_id, _delivery_event(finding))
        for message_id, finding in matched
    ]
    is_ours = any(result is not Recorded.NOT_SENT for result in results)
    return Outcome.RECORDED if is_ours else Outcome.UNMATCHED


def count(tx: Tx, outcome: Outcome) -> None:
    tx.run(
        """INSERT INTO returned_counts (outcome, mails) VALUES (:outcome, 1)
           ON CONFLICT (outcome) DO UPDATE SET mails = returned_counts.mails + 1""",
        outcome=outcome,
    )


def keep(tx: Tx, outcome: Outcome, report: Report, raw: bytes) -> None:
    detail, start = report.findings[0].detail, raw[:KEPT_BYTES]
    tx.insert("returned_mail", outcome=outcome, detail=detail, received_at=tx.now, raw=start)
    tx.run(
        """DELETE FROM returned_mail WHERE outcome = :outcome AND id <= (
               SELECT id FROM returned_mail WHERE outcome = :outcome
               ORDER BY id DESC LIMIT 1 OFFSET :most)""",
        outcome=outcome,
        most=_MAX_KEPT,
    )


def counts(tx: Tx) -> dict[Outcome, int]:
    rows = tx.all("SELECT outcome, mails FROM returned_counts")
    return dict.fromkeys(Outcome, 0) | {Outcome(outcome): mails for outcome, mails in rows}


def newest(tx: Tx, limit: int) -> list[Kept]:
    sql = "SELECT id, outcome, detail, received_at FROM returned_mail ORDER BY id DESC LIMIT :limit"
    return [Kept(*row) for row in tx.all(sql, limit=limit)]


def raw(tx: Tx, kept_id: int | None) -> bytes:
    data = tx.value("SELECT raw FROM returned_mail WHERE id = :id", id=kept_id)
    if data is None:
        raise not_found("returned mail")
    return bytes(data)


def _match_to_messages(
    tx: Tx, report: Report, findings: list[Finding], envelope_to: str
) -> list[tuple[int, Finding]]:
    """Pairs each finding in a bounce or complaint with the id of the message that it is about.

    A signed return path is trusted over the reported recipient, which forwarding changes.
    """
    for address in (envelope_to, *report.envelope_to, *_SIGNED_PATH.findall(report.original)):
        if message_id := return_paths.message_in(address, tx.keyring.ids):
            return _finding_for_message(tx, message_id, findings)
    # The original's own id comes before those of the mail that it replies to.
    own_ids = " ".join(_OWN_ID.findall(report.original))
    named = delivery_events.ids_in(tx, own_ids or report.original)
    matched = (
        (delivery_events.addressee(tx, named, finding.recipient), finding) for finding in findings
    )
    return [(message_id, finding) for message_id, finding in matched if message_id]


def _finding_for_message(
    tx: Tx, message_id: int, findings: list[Finding]
) -> list[tuple[int, Finding]]:
    """Picks the finding that applies to a message, once a return path has identified the message.

    If several addresses failed and none is the message's own, the message went to a group address.
    The bounce then counts as soft.
    """
    own = [
        finding
        for finding in findings
        if delivery_events.addressee(tx, [message_id], finding.recipient) == message_id
    ]
    if own or len(findings) == 1 or findings[0].kind is Kind.COMPLAINT:
        return [(message_id, (own or findings)[0])]
    return [(message_id, replace(findings[0], kind=Kind.SOFT, blames_mailbox=False))]


def _delivery_event(finding: Finding) -> DeliveryEvent:
    if finding.kind is Kind.COMPLAINT:
        return delivery_events.complaint(finding.detail)
    return delivery_events.bounce(finding.kind, finding.blames_mailbox, finding.detail)
