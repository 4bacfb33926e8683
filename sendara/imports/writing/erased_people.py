"""Keeps an import from bringing back people who have been erased."""

import json
import re
from collections.abc import Sequence
from typing import NamedTuple

from msgspec import structs

from sendara.audience.changes import address_history
from sendara.audience.changes.address_history import ERASED
from sendara.audience.consent import opt_out_rows, suppressions
from sendara.audience.consent.suppressions import Address, Restriction
from sendara.audience.contacts import contacts
from sendara.db import Tx, to_json
from sendara.formats.addresses import Channel
from sendara.imports.rows import ImportRow

# An address inside other text. JSON's escapes are matched first, so that none is cut in two.
_MENTION = re.compile(r"\\.|(?<![\w.+-])([\w.+'-]{1,64}@[\w-]{1,63}(?:\.[\w-]{1,63}){1,8})")


class Screened(NamedTuple):
    rows: list[ImportRow]
    skipped: int


def screen(tx: Tx, account_id: int, rows: Sequence[ImportRow]) -> Screened:
    """Drops the rows of erased people, and takes their addresses out of the other rows.

    An opt-out in a dropped row is still stored, as a hash with no address.
    """
    owners = [_owners(row) for row in rows]
    mentions = [_mentions(row) for row in rows]
    named = set[str]().union(*owners, *mentions)
    emails = {address for address in named if "@" in address}
    erased = address_history.erased_among(tx, account_id, Channel.EMAIL, emails)
    erased |= address_history.erased_among(tx, account_id, Channel.SMS, named - emails)
    # After a restore or an import, an address can be listed as erased and yet be a contact's.
    erased = {
        address
        for address in erased
        if not contacts.ids_by_address(tx, account_id, [address], [address])
    }
    kept = []
    for row, own, mentioned in zip(rows, owners, mentions, strict=True):
        if not erased.isdisjoint(own):
            _keep_withdrawals(tx, account_id, row)
        else:
            kept.append(row if erased.isdisjoint(mentioned) else _without(erased, row))
    return Screened(kept, len(rows) - len(kept))


def _owners(row: ImportRow) -> set[str]:
    """Returns the addresses of the person whom the row is about, not of others it mentions."""
    if row.values:
        return {row.values.email or row.values.phone_number or ""}
    return {*row.addresses} or {withdrawal.address for withdrawal in row.withdrawals}


def _mentions(row: ImportRow) -> set[str]:
    text = to_json(row.values.attributes if row.values else row.cells)
    return set(filter(None, _MENTION.findall(text))) if "@" in text else set()


def _without(erased: set[str], row: ImportRow) -> ImportRow:
    def replacement(found: re.Match[str]) -> str:
        return ERASED if found[1] in erased else found[0]

    text = to_json(row.values.attributes if row.values else row.cells)
    cleaned = json.loads(_MENTION.sub(replacement, text))
    if row.values:
        return structs.replace(row, values=structs.replace(row.values, attributes=cleaned))
    return structs.replace(row, cells=cleaned)


def _keep_withdrawals(tx: Tx, account_id: int, row: ImportRow) -> None:
    for withdrawal in row.withdrawals:
        address_hash = tx.keyring.hash_address(withdrawal.address, withdrawal.channel)
        address = Address(account_id, withdrawal.channel, address_hash, None)
        if withdrawal.restriction is Restriction.UNSUBSCRIBED:
            opt_out_rows.merge(tx, {address: withdrawal.as_opt_out(tx.now)})
        elif (
            suppressions.add_missing(tx, withdrawal.restriction, [address], withdrawal.reason)
            and withdrawal.since
        ):
            suppressions.backdate(tx, withdrawal.restriction, address, withdrawal.since)
