"""Copies opt-outs, erasures and key revocations from the replaced database to the restored one.

Nothing is removed from the restored database, so an opt-out that was lifted after the backup is in
force again. The replaced database is read row by row, to get as much as possible out of a damaged
file.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from sendara.accounts import keys, sandbox
from sendara.accounts.caller import Caller
from sendara.audience.changes import editing, imported_suppressions
from sendara.audience.changes.editing import Changes
from sendara.audience.consent import consent, hashed_suppressions, list_opt_outs, suppressions
from sendara.audience.consent.consent import Consent, Deactivation
from sendara.audience.consent.opt_out_rows import OptOut
from sendara.audience.consent.suppressions import Address, Restriction
from sendara.audience.contacts import contacts
from sendara.audience.contacts.contacts import Contact
from sendara.audience.lists import lists, members
from sendara.db import Database, Row, Tx
from sendara.formats.addresses import Channel
from sendara.operations.backups.replaced_database import Replaced
from sendara.operations.privacy import erasure


@dataclass(frozen=True)
class _Mapping:
    """Maps the replaced database's accounts and addresses to those of the restored database."""

    is_same_installation: bool
    account_ids: dict[int, int]
    # For contacts whose address changed after the backup, this maps the account and the later hash
    # to the restored address.
    earlier: dict[tuple[int, int], Address] = field(default_factory=dict)


async def carry(replaced: Replaced, db: Database) -> Counter[str]:
    """Copies restrictions and erasures into the restored database, and counts the new ones."""
    counts = Counter[str]()
    theirs = [row for rows in replaced.pages("accounts") for row in rows]
    mapping = await db.read(_match_accounts, theirs, replaced.is_same_installation)
    if replaced.is_same_installation:
        for rows in replaced.pages("contacts"):
            mapping.earlier.update(await db.read(_changed_addresses, rows))
    for table, add in (("opt_outs", _add_opt_outs), ("suppressions", _add_suppressions)):
        for rows in replaced.pages(table):
            counts += await db.write(add, mapping, rows)
    if replaced.is_same_installation:
        counts += await _carry_by_id(replaced, db, mapping)
    for rows in replaced.pages("hashed_blocks"):
        counts["opt-outs"] += await db.write(_add_hashed, mapping, rows)
    for account_id in mapping.account_ids.values():
        await imported_suppressions.resolve_known(db, account_id)
    return counts


async def _carry_by_id(replaced: Replaced, db: Database, mapping: _Mapping) -> Counter[str]:
    """Copies the opt-outs, key revocations and erasures that only an id or a hash identifies.

    Both databases have to come from the same installation, since ids and hashes mean nothing in
    another.
    """
    counts = Counter[str]()
    for rows in replaced.pages("list_opt_outs"):
        counts["opt-outs"] += await db.write(_leave_lists, mapping, rows)
    for rows in replaced.pages("waiting_opt_outs"):
        counts["opt-outs"] += await db.write(_leave_named_lists, mapping, rows)
    for rows in replaced.pages("contacts"):
        counts["opt-outs"] += await db.write(_add_contact_refusals, rows)
    for rows in replaced.pages("api_keys"):
        counts["revoked keys"] += await db.write(_revoke, rows)
    for rows in replaced.pages("erasures"):
        later = await db.read(_later_erasures, mapping, rows)
        for caller, who in await db.read(_addresses_to_erase, later):
            await erasure.erase(db, caller, who)
            counts["erasures"] += 1
        await db.write(_remember_erasures, later)
    return counts


def _match_accounts(tx: Tx, theirs: Sequence[Row], is_same_installation: bool) -> _Mapping:
    own = {row["name"]: row["id"] for row in tx.all("SELECT id, name FROM accounts")}
    ids = {row["id"]: own[row["name"]] for row in theirs if row["name"] in own}
    if is_same_installation:  # this holds even if its table of accounts cannot be read
        ids = {number: number for number in own.values()}
    return _Mapping(is_same_installation, ids)


def _with_restored(tx: Tx, rows: Sequence[Row]) -> list[tuple[Row, Contact]]:
    """Pairs each contact row of the replaced database with the restored contact of the same id."""
    later = {row["id"]: row for row in rows}
    return [
        (later[contact.id], contact)
        for account_id in {row["account_id"] for row in rows}
        for contact in contacts.by_ids(tx, account_id, list(later))
    ]


def _changed_addresses(tx: Tx, rows: Sequence[Row]) -> dict[tuple[int, int], Address]:
    changed = {}
    for later, contact in _with_restored(tx, rows):
        for channel, new, old in (
            (Channel.EMAIL, later["email"], contact.email),
            (Channel.SMS, later["phone_number"], contact.phone_number),
        ):
            if new and old and new != old:
                key = contact.account_id, tx.keyring.hash_address(new, channel)
                changed[key] = suppressions.address(tx, contact.account_id, old, channel)
    return changed


def _address(tx: Tx, mapping: _Mapping, row: Row) -> Address | None:
    """Returns the restored database's `Address` for a row of the replaced database.

    The result is None if the restored database lacks the account. It is also None if the row has
    only a hash and comes from another installation.
    """
    account_id, channel = mapping.account_ids.get(row["account_id"]), Channel(row["channel"])
    if account_id and mapping.is_same_installation:
        return Address(account_id, channel, row["address_hash"], row["address"])
    if account_id and row["address"]:
        return suppressions.address(tx, account_id, row["address"], channel)
    return None


def _add_opt_outs(tx: Tx, mapping: _Mapping, rows: Sequence[Row]) -> Counter[str]:
    counts = Counter[str]()
    alike: defaultdict[tuple[int, Channel], dict[Address, OptOut]] = defaultdict(dict)
    for row in rows:
        if (address := _address(tx, mapping, row)) is None:
            counts["that could not be carried over"] += 1
            continue
        for candidate in (
            address,
            mapping.earlier.get((address.account_id, address.hash), address),
        ):
            alike[candidate.account_id, candidate.channel][candidate] = OptOut.of(row)
    counts["opt-outs"] = sum(
        len(consent.merge_opt_outs(tx, by_address)) for by_address in alike.values()
    )
    return counts


def _add_suppressions(tx: Tx, mapping: _Mapping, rows: Sequence[Row]) -> Counter[str]:
    counts = Counter[str]()
    for row in rows:
        if (address := _address(tx, mapping, row)) is None:
            counts["that could not be carried over"] += 1
            continue
        changed = suppressions.add_missing(tx, Restriction.SUPPRESSED, [address], row["reason"])
        counts["suppressions"] += len(changed)
        if (
            row["reason"] == suppressions.COMPLAINT
        ):  # a complaint applies to the person, so to both their addresses
            changed = [address, mapping.earlier.get((address.account_id, address.hash), address)]
        for target in changed:
            suppressions.add(tx, Restriction.SUPPRESSED, target, row["reason"])
            suppressions.backdate(tx, Restriction.SUPPRESSED, target, row["updated_at"])
    return counts


def _add_hashed(tx: Tx, mapping: _Mapping, rows: Sequence[Row]) -> int:
    return sum(
        sum(hashed_suppressions.add(tx, account_id, [hashed_suppressions.from_row(row)]))
        for row in rows
        if (account_id := mapping.account_ids.get(row["account_id"]))
    )


def _leave_lists(tx: Tx, mapping: _Mapping, rows: Sequence[Row]) -> int:
    owners = {row[0]: row[1] for row in tx.all("SELECT id, account_id FROM lists")}
    count = 0
    for row in rows:
        list_id, later_hash = row["list_id"], row["address_hash"]
        account_id = owners.get(list_id, 0)
        source = lists.find(tx, account_id, list_id)
        earlier = mapping.earlier.get((account_id, later_hash))
        for address_hash in {later_hash, earlier.hash if earlier else later_hash}:
            if source and list_opt_outs.add(tx, list_id, address_hash, row["created_at"]):
                leavers = contacts.ids_by_email(tx, account_id, [address_hash]).values()
                members.remove_all(tx, Caller(account_id), source, list(leavers))
                count += 1
    return count


def _leave_named_lists(tx: Tx, mapping: _Mapping, rows: Sequence[Row]) -> int:
    return sum(
        imported_suppressions.leave_list(
            tx, row["account_id"], row["list_name"], row["address_hash"], row["created_at"]
        )
        for row in rows
        if row["account_id"] in mapping.account_ids
    )


def _add_contact_refusals(tx: Tx, rows: Sequence[Row]) -> int:
    count = 0
    for later, contact in _with_restored(tx, rows):
        changes = _later_refusals(contact, later)
        if not editing.changes_nothing(contact, changes):
            editing.update(tx, Caller(contact.account_id, starts_runs=False), contact.id, changes)
            count += 1
    return count


def _later_refusals(contact: Contact, later: Row) -> Changes:
    """Returns the changes that reapply a contact's opt-outs and deactivation since the backup.

    This covers only what is stored in the contact's own row rather than under an address, such as
    an opt-out from push notifications.
    """

    def withdrawn(channel: str, address: str | None = None) -> Consent | None:
        state = Consent(later[f"{channel}_consent"])
        is_new = state != getattr(contact, f"{channel}_consent")
        return state if state in consent.WITHDRAWN and is_new and not address else None

    is_deactivated = contact.is_active and later["inactive_by"] == Deactivation.REQUEST
    return Changes(
        email_consent=withdrawn("email", later["email"]),
        sms_consent=withdrawn("sms", later["phone_number"]),
        push_consent=withdrawn("push"),
        voice_consent=withdrawn("voice"),
        is_active=False if is_deactivated else None,
    )


def _revoke(tx: Tx, rows: Sequence[Row]) -> int:
    """Revokes the API keys that were revoked or rotated after the backup, and returns how many.

    Otherwise a rotated key's old secret would work again.
    """
    count = 0
    for row in rows:
        sql = "SELECT digest FROM api_keys WHERE id = :id AND revoked_at IS NULL"
        digest = tx.value(sql, id=row["id"])
        if digest and (row["revoked_at"] or digest != row["digest"]):
            keys.revoke(tx, Caller(row["account_id"]), row["id"])
            count += 1
    return count


def _later_erasures(tx: Tx, mapping: _Mapping, rows: Sequence[Row]) -> list[Row]:
    sql = "SELECT account_id, address_hash, erased_at FROM erasures WHERE address_hash IN :hashes"
    known = set(map(tuple, tx.all(sql, hashes=[row["address_hash"] for row in rows])))
    return [
        row
        for row in rows
        if row["account_id"] in mapping.account_ids
        and (row["account_id"], row["address_hash"], row["erased_at"]) not in known
    ]


def _remember_erasures(tx: Tx, rows: Sequence[Row]) -> None:
    """Copies the records of erasures into the restored database.

    People who are not in this backup are included, since a backup that is restored later may have
    them.
    """
    for row in rows:
        erasure.remember(tx, row["account_id"], row["address_hash"], row["erased_at"])


def _addresses_to_erase(tx: Tx, rows: Sequence[Row]) -> list[tuple[Caller, str]]:
    """Returns the addresses that are in the backup but have been erased since it was made.

    Each address is paired with the account in which it has to be erased again, as a `Caller`.
    """
    wanted = {(row["account_id"], row["address_hash"]) for row in rows}
    if not wanted:
        return []
    found = tx.all(
        """SELECT account_id, email_hash, email FROM contacts WHERE email_hash IN :hashes
           UNION SELECT account_id, address_hash, recipient FROM messages
                 WHERE address_hash IN :hashes AND channel IN ('email', 'sms')
           UNION SELECT account_id, address_hash, address FROM opt_outs
                 WHERE address_hash IN :hashes
           UNION SELECT account_id, address_hash, address FROM suppressions
                 WHERE address_hash IN :hashes""",
        hashes=[address_hash for _, address_hash in wanted],
    )
    texts = {(row[0], row[1]): row[2] for row in found if row[2]}
    sql = "SELECT account_id, phone_number FROM contacts WHERE email IS NULL"
    texts |= {
        (account_id, tx.keyring.hash_address(phone, Channel.SMS)): phone
        for account_id, phone in tx.all(sql)
    }
    return [(Caller(sandbox.live_id(key[0])), text) for key, text in texts.items() if key in wanted]
