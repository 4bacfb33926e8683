"""Stores proofs of a contact's consent: what they did, when, from where and on which form."""

from collections.abc import Collection
from enum import StrEnum
from typing import NamedTuple, Self

from sendara.audience.contacts import contacts
from sendara.core.clock import Instant
from sendara.db import Row, Tx
from sendara.formats.addresses import Channel


class Act(StrEnum):
    SIGNED_UP = "signed_up"
    CONFIRMED = "confirmed"
    RESUBSCRIBED = "resubscribed"
    STATED = "stated"  # an API or a dashboard user said when the person agreed


class Visitor(NamedTuple):
    ip_address: str
    user_agent: str


class Proof(NamedTuple):
    act: Act
    occurred_at: Instant
    ip_address: str
    user_agent: str
    form_id: int | None = None
    form_name: str | None = None  # the name at that time, since a form can be renamed or deleted
    channel: Channel = Channel.EMAIL
    note: str | None = None  # how the person agreed, according to a statement
    recorded_by: str | None = None  # the dashboard user who made the statement

    @classmethod
    def of(cls, row: Row) -> Self:
        """Reads a row of `consent_proofs`, which may come from a backup in an older format."""
        values = dict(zip(row.keys(), row, strict=True))
        proof = cls(**{name: values[name] for name in cls._fields if name in values})
        return proof._replace(act=Act(proof.act), channel=Channel(proof.channel))


def add(tx: Tx, contact_id: int, proof: Proof) -> None:
    tx.insert("consent_proofs", contact_id=contact_id, **proof._asdict())


def add_new(tx: Tx, proofs: Collection[tuple[int, Proof]]) -> set[int]:
    """Stores the proofs that are new, and returns the ids of contacts that gained one."""
    columns = ("contact_id", *Proof._fields)
    sql = f"SELECT {', '.join(columns)} FROM consent_proofs WHERE contact_id IN :ids"
    known = (
        set(map(tuple, tx.all(sql, ids={contact_id for contact_id, _ in proofs})))
        if proofs
        else set()
    )
    rows = [
        row
        for row in dict.fromkeys((contact_id, *proof) for contact_id, proof in proofs)
        if row not in known
    ]
    tx.insert_many("consent_proofs", columns, rows)
    return {row[0] for row in rows}


def of(tx: Tx, account_id: int, contact_id: int) -> list[Proof]:
    """Returns the contact's proofs of consent, newest first."""
    rows = tx.all(
        f"""SELECT {", ".join(Proof._fields)} FROM consent_proofs
            WHERE contact_id = :id ORDER BY id DESC""",
        id=contacts.get(tx, account_id, contact_id).id,
    )
    return [Proof.of(row) for row in rows]


def stated_times(tx: Tx, contact_id: int, channel: Channel) -> list[Instant]:
    """Returns the times of the contact's statements of consent and of their resubscriptions."""
    return tx.column(
        """SELECT occurred_at FROM consent_proofs
           WHERE contact_id = :id AND channel = :channel AND act IN :acts""",
        id=contact_id,
        channel=channel,
        acts=[Act.STATED, Act.RESUBSCRIBED],
    )
