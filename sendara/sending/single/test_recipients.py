"""Manages test recipients: a few of an account's own addresses that get real mail for free."""

from dataclasses import dataclass

from sendara.accounts.caller import Caller
from sendara.content import links
from sendara.content.authoring import system_mail
from sendara.content.links import Links
from sendara.core.clock import DAY, Instant
from sendara.core.errors import Code, SendaraError, not_found
from sendara.core.tokens import Purpose
from sendara.db import Tx
from sendara.sending.single import single_send
from sendara.sending.single.send_requests import Send

_MAX_RECIPIENTS = 3
_DAILY_SENDS = 10
_SELECT = "SELECT id, email, address_hash, verified_at, created_at FROM test_recipients"


@dataclass(frozen=True, slots=True)
class TestRecipient:
    id: int
    email: str
    address_hash: int
    verified_at: Instant | None
    created_at: Instant


def add(tx: Tx, caller: Caller, email: str, own_links: Links) -> TestRecipient:
    """Adds a test recipient, unless it is already one, and mails it a verification link."""
    address_hash, known = tx.keyring.hash_address(email), every(tx, caller)
    recipient_id = next(
        (recipient.id for recipient in known if recipient.address_hash == address_hash), None
    )
    if recipient_id is None and len(known) >= _MAX_RECIPIENTS:
        raise SendaraError(
            Code.TOO_MANY_TEST_RECIPIENTS,
            f"An account can have at most {_MAX_RECIPIENTS} test recipients.",
        )
    recipient_id = recipient_id or tx.insert(
        "test_recipients",
        account_id=caller.account_id,
        email=email,
        address_hash=address_hash,
        created_at=tx.now,
    )
    send_link(tx, caller, recipient_id, own_links)
    return _get(tx, caller, recipient_id)


def send_link(tx: Tx, caller: Caller, recipient_id: int, own_links: Links) -> None:
    recipient = _get(tx, caller, recipient_id)
    if recipient.verified_at is None:
        url = own_links.proof_url(Purpose.VERIFY_RECIPIENT, recipient.id, tx.now)
        single_send.send(
            tx, caller, Send(recipient.email, system_mail.verify_recipient(url), free=True)
        )


def remove(tx: Tx, caller: Caller, recipient_id: int) -> None:
    tx.run("DELETE FROM test_recipients WHERE id = :id", id=_get(tx, caller, recipient_id).id)


def every(tx: Tx, caller: Caller) -> list[TestRecipient]:
    rows = tx.all(
        f"{_SELECT} WHERE account_id = :account ORDER BY id DESC",
        account=caller.account_id,
    )
    return [TestRecipient(*row) for row in rows]


def look_up(tx: Tx, token: str) -> TestRecipient:
    row = tx.one(
        f"{_SELECT} WHERE id = :id",
        id=links.read_proof(tx.keyring.tokens, Purpose.VERIFY_RECIPIENT, token, tx.now),
    )
    if row is None:
        raise links.lapsed()
    return TestRecipient(*row)


def verify(tx: Tx, token: str) -> TestRecipient:
    recipient = look_up(tx, token)
    tx.update("test_recipients", recipient.id, verified_at=recipient.verified_at or tx.now)
    return look_up(tx, token)


def count_send(tx: Tx, caller: Caller, email: str) -> None:
    """Counts a test send, and raises if the address is unverified or over its daily limit.

    The count is kept by address, so removing and adding the recipient does not reset it.
    """
    address_hash = tx.keyring.hash_address(email)
    known = every(tx, Caller(caller.live_account_id))
    if not any(
        recipient.address_hash == address_hash and recipient.verified_at for recipient in known
    ):
        raise SendaraError(
            Code.RECIPIENT_NOT_VERIFIED, "destination.email: is not a verified test recipient"
        )
    sends = tx.value(
        """INSERT INTO test_sends (account_id, address_hash, day, sends)
           VALUES (:account, :hash, :day, 1)
           ON CONFLICT (account_id, address_hash) DO UPDATE SET day = :day,
               sends = CASE WHEN test_sends.day = :day THEN test_sends.sends + 1 ELSE 1 END
           RETURNING sends""",
        account=caller.account_id,
        hash=address_hash,
        day=tx.now // DAY,
    )
    if sends > _DAILY_SENDS:
        raise SendaraError(
            Code.TEST_SEND_DAILY_LIMIT,
            f"destination.email: has had {_DAILY_SENDS} test sends this UTC day",
        )


def _get(tx: Tx, caller: Caller, recipient_id: int) -> TestRecipient:
    for recipient in every(tx, caller):
        if recipient.id == recipient_id:
            return recipient
    raise not_found("test recipient")
