"""Makes it safe to retry a single send, by its idempotency key.

A key is stored only if its request succeeds, since a refusal rolls the transaction back.
"""

from dataclasses import dataclass

from sendara.core.clock import Instant
from sendara.core.errors import Code, SendaraError
from sendara.core.ids import Kind
from sendara.db import Tx
from sendara.sending import messages
from sendara.sending.status import Status


@dataclass(frozen=True, slots=True)
class Receipt:
    message_id: int
    status: Status
    idempotency_key: str
    created_at: Instant
    copy_ids: list[int]


def replay(tx: Tx, message_id: int, key: str, fingerprint: bytes) -> Receipt:
    """Returns the original receipt for a repeated idempotency key.

    Raises an error if the key was first used with a different request.
    """
    [(first_fingerprint, scheduled_at, created_at)] = tx.all(
        """SELECT r.fingerprint, r.scheduled_at, m.created_at
           FROM messages m LEFT JOIN send_requests r ON r.message_id = m.id WHERE m.id = :id""",
        id=message_id,
    )
    check_same_request(first_fingerprint, fingerprint)
    ids = [message_id, *messages.copies_of(tx, message_id)]
    return receipt(tx, key, ids, scheduled_at, created_at)


def check_same_request(first_fingerprint: bytes, fingerprint: bytes) -> None:
    if fingerprint != first_fingerprint:
        raise SendaraError(
            Code.IDEMPOTENCY_KEY_REUSED, "idempotency_key: was used for a different request"
        )


def receipt(
    tx: Tx, key: str | None, ids: list[int], scheduled_at: Instant | None, created_at: Instant
) -> Receipt:
    """Builds the receipt for a single send. `ids` has the main message first, then its copies."""
    status = Status.SCHEDULED if scheduled_at else Status.QUEUED
    key = key or tx.keyring.ids.encode(Kind.MESSAGE, ids[0])
    return Receipt(ids[0], status, key, created_at, ids[1:])
