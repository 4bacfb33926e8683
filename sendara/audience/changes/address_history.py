"""Remembers which addresses a contact had before, and which addresses have been erased."""

from collections.abc import Collection, Sequence

from sendara.audience.changes import imported_suppressions
from sendara.audience.consent import hashed_suppressions, pending_list_opt_outs
from sendara.audience.consent.hashed_suppressions import State
from sendara.audience.contacts.contacts import Contact
from sendara.db import Tx
from sendara.formats.addresses import Channel

ERASED = "erased@erased.invalid"  # replaces an erased address in other people's data

_FIELDS = {Channel.EMAIL: "email", Channel.SMS: "phone_number"}


def record(tx: Tx, edits: Sequence[tuple[Contact, Contact]]) -> None:
    """Records the addresses that stored contacts have gained and lost.

    Each edit is a pair of the contact before and after the change.
    """
    for channel, field in _FIELDS.items():
        changed = [(old, new) for old, new in edits if getattr(old, field) != getattr(new, field)]
        for old, new in changed:
            if lost := getattr(old, field):
                _keep_former(tx, new.id, channel, lost)
            if channel is Channel.EMAIL and old.email_hash and new.email_hash:
                pending_list_opt_outs.carry_over(tx, new.account_id, old.email_hash, new.email_hash)
        if gained := [address for _, new in changed if (address := getattr(new, field))]:
            _end_erasures(tx, changed[0][1].account_id, channel, gained)


def erased_among(tx: Tx, account_id: int, channel: Channel, addresses: Collection[str]) -> set[str]:
    """Returns the given addresses that were erased and have not belonged to a contact since.

    Erasures that were imported from another installation count too.
    """
    if not addresses:
        return set()
    hashes = {address: tx.keyring.hash_address(address, channel) for address in addresses}
    sql = """SELECT address_hash FROM erasures
             WHERE account_id = :account AND address_hash IN :hashes AND has_returned = 0"""
    erased = set(tx.column(sql, account=account_id, hashes=list(hashes.values())))
    imported = hashed_suppressions.matching(tx, account_id, channel, addresses)
    erased.update(hashes[address] for address, entry in imported if entry.state is State.ERASED)
    return {address for address in addresses if hashes[address] in erased}


def _keep_former(tx: Tx, contact_id: int, channel: Channel, address: str) -> None:
    tx.run(
        """INSERT INTO former_addresses (contact_id, address_hash, channel, address)
           VALUES (:contact, :hash, :channel, :address) ON CONFLICT DO NOTHING""",
        contact=contact_id,
        hash=tx.keyring.hash_address(address, channel),
        channel=channel,
        address=address,
    )


def _end_erasures(tx: Tx, account_id: int, channel: Channel, addresses: list[str]) -> None:
    """Marks erased addresses as belonging to a contact again.

    The erasure's row stays, since restoring a backup from before the erasure has to erase the
    person again.
    """
    if erased := erased_among(tx, account_id, channel, addresses):
        tx.run(
            """UPDATE erasures SET has_returned = 1
               WHERE account_id = :account AND address_hash IN :hashes""",
            account=account_id,
            hashes=[tx.keyring.hash_address(address, channel) for address in erased],
        )
        imported_suppressions.resolve(tx, account_id, channel, erased, are_contacts=True)
