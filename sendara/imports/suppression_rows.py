"""Imports the rows of Sendara's own export of suppressions and opt-outs."""

from collections.abc import Callable

from sendara.audience.changes import imported_suppressions
from sendara.audience.consent import hashed_suppressions
from sendara.audience.consent.hashed_suppressions import (
    LEFT_OUT,
    HashedSuppression,
    KeyedHash,
    State,
)
from sendara.audience.consent.suppressions import Restriction
from sendara.core.clock import Instant
from sendara.core.errors import invalid
from sendara.db import Tx
from sendara.formats.addresses import Channel, check_recipient
from sendara.imports.options import ImportStatus
from sendara.imports.rows import ImportRow, ListOptOut, Withdrawal
from sendara.imports.vocabulary import Field

_MAX_REASON = 1000
_MAX_LIST_NAME = 255


def read(
    number: int, cell: Callable[[Field], str], status: ImportStatus, since: Instant | None
) -> ImportRow:
    """Converts a row of the suppressions export, or raises if the row is invalid.

    `cell` returns the row's text for a field.
    """
    reason, list_name = cell(Field.REASON)[:_MAX_REASON], cell(Field.LIST_NAME)
    state = _state(cell(Field.STATUS).strip().lower(), status, reason)
    if state is not State.LEFT_LIST:
        list_name = ""
    elif not 0 < len(list_name.strip()) <= _MAX_LIST_NAME:
        raise invalid("list", "must name the list that they left")
    try:
        channel = Channel(cell(Field.CHANNEL).strip().lower() or Channel.EMAIL)
        if not (address := cell(Field.EMAIL).strip()) and cell(Field.RECIPIENT_HASH):
            keyed = KeyedHash.parse(cell(Field.RECIPIENT_HASH).strip())
            hashed = HashedSuppression(keyed, channel, state, list_name, reason, since or 0)
            return ImportRow(number, None, status, entry=hashed)
        address = check_recipient(channel, address)
    except ValueError as error:
        raise invalid("recipient", str(error)) from None
    if not address or state is State.ERASED:
        raise invalid("row", "is not a suppression or an opt-out")
    if state is State.LEFT_LIST:
        return ImportRow(number, None, status, entry=ListOptOut(address, list_name, since))
    withdrawal = Withdrawal(address, channel, Restriction(state), reason, since)
    return ImportRow(number, None, status, (withdrawal,))


def write(tx: Tx, account_id: int, entry: ListOptOut | HashedSuppression) -> bool:
    """Stores an opt-out from a list, or a hashed entry. Returns whether it is new."""
    if isinstance(entry, ListOptOut):
        address_hash, since = tx.keyring.hash_address(entry.address), entry.since or tx.now
        return imported_suppressions.leave_list(
            tx, account_id, entry.list_name, address_hash, since
        )
    if (
        len({entry.hash.key, *hashed_suppressions.keys(tx, account_id)})
        > hashed_suppressions.MAX_KEYS
    ):
        problem = f"an account can hold the hashes of {hashed_suppressions.MAX_KEYS} installations"
        raise invalid("recipient_hash", problem)
    dated = entry._replace(updated_at=min(entry.updated_at or tx.now, tx.now))
    return hashed_suppressions.add(tx, account_id, [dated])[0]


def _state(word: str, status: ImportStatus, reason: str) -> State:
    if word == LEFT_OUT:
        raise invalid("row", reason)
    if word in (State.LEFT_LIST, State.ERASED):
        return State(word)
    if status.is_mailable:
        raise invalid("row", "is not a suppression or an opt-out")
    return State.UNSUBSCRIBED if status is ImportStatus.UNSUBSCRIBED else State.SUPPRESSED
