"""Applies the imported opt-outs that name a list, or that have a hash in place of an address.

An opt-out from a single list is matched to a list by the list's name. An entry that was imported as
a hash becomes an ordinary opt-out or suppression once its address appears in this installation: as
a contact, in a signup or as a recipient.
"""

from collections.abc import Collection, Sequence

from sendara.accounts.caller import Caller
from sendara.audience.consent import (
    consent,
    hashed_suppressions,
    list_opt_outs,
    opt_out_rows,
    pending_list_opt_outs,
    suppressions,
)
from sendara.audience.consent.hashed_suppressions import HashedSuppression, State
from sendara.audience.consent.opt_out_rows import OptOut
from sendara.audience.consent.suppressions import Address, Restriction
from sendara.audience.contacts import contacts
from sendara.audience.contacts.contacts import Contact
from sendara.audience.lists import lists, members
from sendara.core.clock import Instant
from sendara.db import Database, Tx
from sendara.formats.addresses import Channel

_PAGE = 500


def resolve(
    tx: Tx,
    account_id: int,
    channel: Channel,
    addresses: Collection[str],
    *,
    are_contacts: bool = False,
) -> None:
    """Turns imported hashes that match these addresses into ordinary opt-outs and suppressions.

    An imported erasure is not converted, since it only keeps an address out of imports. Its hash is
    kept until the address becomes a contact's.
    """
    for address, entry in hashed_suppressions.matching(tx, account_id, channel, addresses):
        if entry.state is not State.ERASED:
            _apply(tx, suppressions.address(tx, account_id, address, entry.channel), entry)
        if entry.state is not State.ERASED or are_contacts:
            hashed_suppressions.remove(tx, account_id, entry)


def resolve_for_contacts(tx: Tx, edits: Sequence[tuple[Contact, Contact]]) -> None:
    """Applies the imported, hashed restrictions on the addresses that contacts are about to get.

    Each edit is a pair of the contact before and after the change.
    """
    emails = [new.email for old, new in edits if new.email and new.email_hash != old.email_hash]
    numbers = [
        new.phone_number
        for old, new in edits
        if new.phone_number and new.phone_number != old.phone_number
    ]
    for channel, addresses in ((Channel.EMAIL, emails), (Channel.SMS, numbers)):
        if addresses:
            resolve(tx, edits[0][1].account_id, channel, addresses)


async def resolve_known(db: Database, account_id: int) -> None:
    """Applies imported, hashed restrictions to the existing contacts and to queued mail."""
    if not await db.read(lambda tx: any(hashed_suppressions.keys(tx, account_id))):
        return
    for resolve_page in (_resolve_contacts, _resolve_queued):
        after: int | None = 0
        while after is not None:
            after = await db.write(resolve_page, account_id, after)


def leave_list(tx: Tx, account_id: int, list_name: str, address_hash: int, since: Instant) -> bool:
    """Opts the address out of every list with this name, and returns whether that is new.

    If no list has the name, the opt-out is kept for the first list that gets it.
    """
    name = pending_list_opt_outs.comparable(list_name)
    named = [
        target
        for target in lists.every(tx, account_id)
        if pending_list_opt_outs.comparable(target.name) == name
    ]
    if not named:
        return pending_list_opt_outs.add(tx, account_id, name, address_hash, since)
    left = [target for target in named if list_opt_outs.add(tx, target.id, address_hash, since)]
    for target in left:
        leavers = list(contacts.ids_by_email(tx, account_id, [address_hash]).values())
        members.remove_all(tx, Caller(account_id), target, leavers)
    return bool(left)


def _apply(tx: Tx, address: Address, entry: HashedSuppression) -> None:
    if entry.state is State.LEFT_LIST:
        leave_list(tx, address.account_id, entry.list_name, address.hash, entry.updated_at)
        return
    restriction = Restriction(entry.state)
    if not _belongs_to_contact(tx, address):
        # The person may have been erased, so an attempt to mail them must not store their address.
        address = Address(address.account_id, address.channel, address.hash, None)
    opt_out = {address: OptOut.at(entry.reason, min(entry.updated_at, tx.now))}
    if restriction is Restriction.SUPPRESSED:
        if suppressions.add_missing(tx, restriction, [address], entry.reason):
            suppressions.backdate(tx, restriction, address, entry.updated_at)
    elif address.text is None:
        opt_out_rows.merge(tx, opt_out)
    else:
        consent.merge_opt_outs(tx, opt_out)


def _belongs_to_contact(tx: Tx, address: Address) -> bool:
    if address.channel is Channel.SMS:
        return bool(contacts.by_address(tx, address.account_id, None, address.text))
    return bool(contacts.ids_by_email(tx, address.account_id, [address.hash]))


def _resolve_contacts(tx: Tx, account_id: int, after: int) -> int | None:
    """Applies imported, hashed restrictions to one page of contacts.

    Returns the id of the page's last contact, or None if the page is empty.
    """
    rows = tx.all(
        """SELECT id, email, phone_number FROM contacts
           WHERE account_id = :account AND id > :after ORDER BY id LIMIT :limit""",
        account=account_id,
        after=after,
        limit=_PAGE,
    )
    for channel, column in ((Channel.EMAIL, "email"), (Channel.SMS, "phone_number")):
        addresses = [row[column] for row in rows if row[column]]
        resolve(tx, account_id, channel, addresses, are_contacts=True)
    return rows[-1]["id"] if rows else None


def _resolve_queued(tx: Tx, account_id: int, after: int) -> int | None:
    """Applies imported, hashed restrictions to one page of queued messages.

    Returns the id of the page's last message, or None if the page is empty.
    """
    rows = tx.all(
        """SELECT m.id, m.account_id, m.channel, m.recipient FROM outbox o CROSS JOIN messages m
           WHERE o.message_id > :after AND m.id = o.message_id
           ORDER BY o.message_id LIMIT :limit""",
        after=after,
        limit=_PAGE,
    )
    own = [row for row in rows if row["account_id"] == account_id]
    for channel in Channel:
        addresses = [row["recipient"] for row in own if row["channel"] == channel]
        resolve(tx, account_id, channel, addresses)
    return rows[-1]["id"] if rows else None
