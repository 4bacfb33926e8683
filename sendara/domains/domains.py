"""Stores the domains that accounts have added, and whether each may send."""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter

from sendara.accounts import accounts
from sendara.accounts.caller import Caller
from sendara.core.clock import MINUTE, Instant
from sendara.core.errors import Code, SendaraError, invalid, not_found
from sendara.core.ids import Kind
from sendara.db import Row, Tx
from sendara.domains import dkim_keys
from sendara.domains.dkim_keys import Key, NewKey
from sendara.domains.findings import Finding, Purpose, RecordStatus, worst
from sendara.domains.ses_identities import Identity
from sendara.formats.addresses import check_domain

DUE = "domain checks"

IDENTITIES = TypeAdapter(Mapping[str, Identity])
FINDINGS = TypeAdapter(Sequence[Finding])

_MAX_DOMAINS = 100
_SELECT = """
    SELECT id, account_id, name, default_from_name, proof, identities, findings, verified_at,
           lost_at, checked_at, inbound_enabled, logo_url, created_at, updated_at FROM domains"""


@dataclass(frozen=True, slots=True)
class Domain:
    id: int
    account_id: int
    name: str
    default_from_name: str
    proof: str | None
    keys: Sequence[Key]
    identities: Mapping[str, Identity]
    findings: Sequence[Finding]
    verified_at: Instant | None
    lost_at: Instant | None
    checked_at: Instant | None
    inbound_enabled: bool
    logo_url: str | None
    created_at: Instant
    updated_at: Instant

    @property
    def can_send(self) -> bool:
        return self.verified_at is not None

    def record_status(self, purpose: Purpose) -> RecordStatus:
        return worst(finding for finding in self.findings if finding.record.purpose is purpose)


def check_free(tx: Tx, account_id: int, name: str) -> None:
    own = tx.column("SELECT name FROM domains WHERE account_id = :account", account=account_id)
    if name in own:
        raise SendaraError(Code.DUPLICATE_DOMAIN, "domain: has been added already")
    if belongs_to_another(tx, account_id, name):
        raise SendaraError(Code.DUPLICATE_DOMAIN, "domain: belongs to another account")
    if len(own) >= _MAX_DOMAINS:
        raise invalid("domain", f"an account can have at most {_MAX_DOMAINS} domains")


def belongs_to_another(tx: Tx, account_id: int, name: str) -> bool:
    """Returns whether another account owns the domain, by DNS proof or by the operator's choice."""
    owner = tx.value(
        "SELECT account_id FROM domains WHERE name = :name AND verified_at IS NOT NULL", name=name
    )
    if owner is not None:
        return bool(owner != account_id)
    given_to = {account.id for account in accounts.every(tx) if account.vouched_domain == name}
    return bool(given_to) and account_id not in given_to


def is_operator(tx: Tx, account_id: int) -> bool:
    return accounts.get(tx, account_id).name == accounts.DEFAULT


def create(
    tx: Tx,
    account_id: int,
    name: str,
    from_name: str,
    key: NewKey,
    identities: Mapping[str, Identity],
) -> Domain:
    check_free(tx, account_id, name)
    proof = f"sendara-verification={secrets.token_hex(16)}"
    domain_id = tx.insert(
        "domains",
        account_id=account_id,
        name=name,
        default_from_name=from_name,
        proof=None if is_operator(tx, account_id) else proof,
        identities=IDENTITIES.dump_json(identities).decode(),
        next_check_at=tx.now + MINUTE,
        created_at=tx.now,
        updated_at=tx.now,
    )
    dkim_keys.add(tx, domain_id, key)
    tx.wake(DUE)
    return get(tx, account_id, name)


def rename_sender(tx: Tx, caller: Caller, name_or_id: str, from_name: str | None) -> Domain:
    domain = for_change(tx, caller, name_or_id)
    if from_name is not None:
        tx.update("domains", domain.id, default_from_name=from_name, updated_at=tx.now)
    return get(tx, caller.account_id, name_or_id)


def rotate_key(tx: Tx, caller: Caller, name_or_id: str, key: NewKey) -> Domain:
    """Adds a new DKIM key, which takes over once its record is seen in DNS.

    If a new key is already waiting, no other is added, since its DNS record may be propagating.
    """
    domain = for_change(tx, caller, name_or_id)
    if len(domain.keys) == 1:
        dkim_keys.add(tx, domain.id, key)
        tx.update("domains", domain.id, next_check_at=tx.now + MINUTE, updated_at=tx.now)
        tx.wake(DUE)
    return get(tx, caller.account_id, name_or_id)


def set_inbound(tx: Tx, caller: Caller, name_or_id: str, enabled: bool) -> Domain:
    domain = for_change(tx, caller, name_or_id)
    if enabled and not domain.can_send:
        raise SendaraError(Code.INVALID_STATE, "Only a verified domain can receive mail.")
    tx.update("domains", domain.id, inbound_enabled=enabled, updated_at=tx.now)
    return get(tx, caller.account_id, name_or_id)


def delete(tx: Tx, caller: Caller, name_or_id: str) -> None:
    domain = for_change(tx, caller, name_or_id)
    if domain.can_send and _has_queued_mail(tx, domain):
        raise SendaraError(
            Code.INVALID_STATE,
            "Mail from this domain is queued, and would go unsigned. Let it finish or abort it.",
        )
    tx.run("DELETE FROM domains WHERE id = :id", id=domain.id)
    tx.wake(dkim_keys.CHANGED)


def get(tx: Tx, account_id: int, name_or_id: str) -> Domain:
    row = tx.one(
        f"{_SELECT} WHERE (id = :id OR name = :name) AND account_id = :account",
        id=tx.keyring.ids.decode(Kind.DOMAIN, name_or_id),
        name=spelling(name_or_id),
        account=account_id,
    )
    if row is None:
        raise not_found("domain")
    return _domain(tx, row)


def for_change(tx: Tx, caller: Caller, name_or_id: str) -> Domain:
    caller.require_live("change a domain")
    return get(tx, caller.account_id, name_or_id)


def every(tx: Tx, account_id: int) -> list[Domain]:
    rows = tx.all(f"{_SELECT} WHERE account_id = :account ORDER BY id DESC", account=account_id)
    return [_domain(tx, row) for row in rows]


def lost(tx: Tx) -> list[Domain]:
    """Returns the domains, in any account, that were verified but whose DKIM records have gone."""
    return [_domain(tx, row) for row in tx.all(f"{_SELECT} WHERE lost_at IS NOT NULL ORDER BY id")]


def receiver(tx: Tx, name: str) -> int | None:
    """Returns the id of the account that receives a domain's inbound mail, if any.

    If the domain's DKIM records disappear, the account keeps receiving its mail until another
    account verifies the domain.
    """
    account_id: int | None = tx.value(
        """SELECT CASE WHEN inbound_enabled = 1 THEN account_id END FROM domains
           WHERE name = :name AND (verified_at IS NOT NULL OR lost_at IS NOT NULL)
           ORDER BY verified_at IS NULL, lost_at DESC LIMIT 1""",
        name=name,
    )
    return account_id


def spelling(text: str) -> str | None:
    """Returns a domain name in the form in which it is stored, or None if the text is no domain."""
    try:
        return check_domain(text.removesuffix("."))
    except ValueError:
        return None


def _has_queued_mail(tx: Tx, domain: Domain) -> bool:
    """Returns whether mail from the domain is in the outbox.

    Scheduled mail does not count, since its sender is checked again when it falls due.
    """
    row = tx.one(
        """SELECT 1 FROM outbox WHERE state <> 'scheduled' AND stream_id IN (
               SELECT id FROM streams
               WHERE queued > 0 AND account_id = :account AND sender_domain = :name)
           LIMIT 1""",
        account=domain.account_id,
        name=domain.name,
    )
    return row is not None


def _domain(tx: Tx, row: Row) -> Domain:
    parsed: dict[str, Any] = {
        "keys": dkim_keys.of(tx, row["id"]),
        "identities": IDENTITIES.validate_json(row["identities"]),
        "findings": FINDINGS.validate_json(row["findings"]),
        "inbound_enabled": bool(row["inbound_enabled"]),
    }
    return Domain(**dict(row) | parsed)
