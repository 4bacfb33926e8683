"""Stores and lists the inbound mail of receiving domains, and publishes `email.received`."""

from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import blake2b
from typing import Any

from sendara.accounts.caller import Caller
from sendara.content.store import files
from sendara.core.clock import Instant
from sendara.core.errors import not_found
from sendara.core.ids import Ids, Kind
from sendara.db import Row, Tx
from sendara.feedback.inbound import auth_results
from sendara.feedback.inbound.inbound_parser import ParsedMail
from sendara.formats.addresses import Mailbox
from sendara.webhooks import deliveries
from sendara.webhooks.deliveries import Notice

RECEIVED = "email.received"

# We check none of these, and must not seem to.
_VERDICTS = ("spf", "dkim", "dmarc", "spam", "virus")
_SELECT = "SELECT id, recipient, file_id, received_at, letter, is_screened FROM inbound_mail"


@dataclass(frozen=True, slots=True)
class InboundMail:
    id: int
    recipient: str
    file_id: int
    received_at: Instant
    parsed: ParsedMail
    # An earlier release stored mail with whatever `Authentication-Results` it brought along.
    is_screened: bool = True


def store(
    tx: Tx, account_id: int, recipients: Sequence[str], parsed: ParsedMail, raw: bytes
) -> None:
    """Stores an inbound mail for each recipient, and queues its `email.received` webhooks.

    A server that missed our 250 reply sends the mail again, and the repeat is ignored.
    """
    of_mail, document, file_id = blake2b(raw, digest_size=16), parsed.model_dump_json(), None
    for recipient in recipients:
        digest = blake2b(f"{account_id} {recipient}".encode(), key=of_mail.digest(), digest_size=16)
        known = tx.one("SELECT 1 FROM inbound_mail WHERE digest = :d", d=digest.digest())
        if known:
            continue
        file_id = file_id or files.save(tx, account_id, raw, shared=False)
        mail_id = tx.insert(
            "inbound_mail",
            account_id=account_id,
            recipient=recipient,
            digest=digest.digest(),
            from_hash=tx.keyring.hash_address(parsed.author) if parsed.author else None,
            file_id=file_id,
            readable=parsed.readable,
            size=len(raw) + len(document),
            subject=parsed.subject,
            received_at=tx.now,
            letter=document,
            is_screened=True,
        )
        shown = payload(InboundMail(mail_id, recipient, file_id, tx.now, parsed), tx.keyring.ids)
        deliveries.publish(tx, account_id, Notice(RECEIVED, shown, mail_id, Kind.INBOUND_MAIL))


def payload(mail: InboundMail, ids: Ids) -> dict[str, Any]:
    """Returns an inbound mail as the JSON object that the webhook and the API show."""
    parsed, public_id = mail.parsed, ids.encode(Kind.INBOUND_MAIL, mail.id)
    return {
        "id": public_id,
        "domain": Mailbox("", mail.recipient).domain,
        "recipient": mail.recipient,
        "from": parsed.author,
        "from_name": parsed.author_name,
        **parsed.model_dump(
            include={"to", "cc", "subject", "text", "html", "headers", "size_bytes", "readable"}
        ),
        "attachments": [
            {**dict(attachment), "s3_key": f"inbound/{public_id}/attachments/{position}"}
            for position, attachment in enumerate(parsed.attachments)
        ],
        "thread_id": parsed.thread(otherwise=public_id),
        "rfc_message_id": parsed.message_id,
        "in_reply_to": parsed.in_reply_to,
        "references_ids": parsed.references,
        "normalized_subject": parsed.plain_subject,
        **{f"{name}_verdict": "UNCHECKED" for name in _VERDICTS},
    }


def get(tx: Tx, account_id: int, mail_id: int) -> InboundMail:
    row = tx.one(
        f"{_SELECT} WHERE id = :id AND account_id = :account", id=mail_id, account=account_id
    )
    if row is None:
        raise not_found("inbound mail")
    return _mail(row)


def page(tx: Tx, account_id: int, limit: int, offset: int) -> list[InboundMail]:
    rows = tx.all(
        f"{_SELECT} WHERE account_id = :account ORDER BY id DESC LIMIT :limit OFFSET :offset",
        account=account_id,
        limit=limit,
        offset=offset,
    )
    return [_mail(row) for row in rows]


def raw(tx: Tx, account_id: int, mail_id: int) -> bytes:
    mail = get(tx, account_id, mail_id)
    data = files.load(tx, mail.file_id)
    return data if mail.is_screened else auth_results.without_forged(data, own_hosts=())


def delete(tx: Tx, caller: Caller, mail_id: int) -> None:
    file_id = get(tx, caller.account_id, mail_id).file_id
    tx.run("DELETE FROM inbound_mail WHERE id = :id", id=mail_id)
    if not tx.one("SELECT 1 FROM inbound_mail WHERE file_id = :id", id=file_id):
        files.delete(tx, [file_id])


def stored_bytes(tx: Tx, account_id: int) -> int:
    return tx.value("SELECT sum(size) FROM inbound_mail WHERE account_id = :id", id=account_id) or 0


def count_unreadable(tx: Tx) -> int:
    return int(tx.value("SELECT count(*) FROM inbound_mail WHERE readable = 0"))


def _mail(row: Row) -> InboundMail:
    mail_id, recipient, file_id, received_at, document, is_screened = row
    parsed = ParsedMail.model_validate_json(document)
    if not is_screened:
        kept = {
            name: text for name, text in parsed.headers.items() if not auth_results.is_named(name)
        }
        parsed = parsed.model_copy(update={"headers": kept})
    return InboundMail(mail_id, recipient, file_id, received_at, parsed, bool(is_screened))
