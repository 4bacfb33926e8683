"""Keeps a contact's SMS consent and its number's opt-out in step, as `consent` does for email."""

from sendara.accounts import accounts
from sendara.accounts.caller import Caller
from sendara.addresses import Channel
from sendara.audience import blocks, consent, signals
from sendara.audience.blocks import Address, Block, Blocked
from sendara.audience.consent import SET_ON_CONTACT, Consent
from sendara.audience.contacts import Contact
from sendara.audience.signals import SignalKind
from sendara.db import Tx

_REPLIED_STOP = "replied_stop"


def settle(
    tx: Tx, before: Contact, after: Contact, wanted: Consent | None, blocked: Blocked
) -> Consent:
    """Applies a contact's change to its number's opt-out, and returns the consent to store."""
    is_same = before.phone_number == after.phone_number
    if after.phone_number is None or (is_same and wanted is None):
        return after.sms_consent
    address = blocks.address(tx, after.account_id, after.phone_number, Channel.SMS)
    if wanted is Consent.SUBSCRIBED and is_same:
        blocks.lift(tx, Block.UNSUBSCRIBED, address)
    elif after.sms_consent in consent.WITHDRAWN:
        consent.record_opt_out(tx, address, SET_ON_CONTACT)
    elif address.hash in blocked.unsubscribed:
        return Consent.UNSUBSCRIBED
    return after.sms_consent


def consent_for(known: Contact | None, number: str | None) -> Consent | None:
    """What to set with a number that may be new: consent to texts was given for the old one."""
    if known and number and known.phone_number not in (None, number):
        return Consent.UNKNOWN if known.sms_consent is Consent.SUBSCRIBED else None
    return None


def opt_out(tx: Tx, address: Address, reason: str, message_id: int | None = None) -> bool:
    """Returns whether the number still had consent."""
    if not consent.record_opt_out(tx, address, reason, message_id):
        return False
    ids = _set_on_contact(tx, address, Consent.UNSUBSCRIBED)
    signals.emit(tx, Caller(address.account_id), SignalKind.OPTED_OUT, [Channel.SMS], ids)
    return True


def opt_in(tx: Tx, address: Address, *, only_reason: str | None = None) -> None:
    """For the person's own act."""
    if blocks.lift(tx, Block.UNSUBSCRIBED, address, only_reason=only_reason):
        _set_on_contact(tx, address, Consent.SUBSCRIBED)


def stop(tx: Tx, number: str) -> None:
    """STOP ends every text from our number, which all accounts share."""
    for address in _in_every_account(tx, number):
        if _is_known_to(tx, address):
            opt_out(tx, address, _REPLIED_STOP)
            if Block.SUPPRESSED not in blocks.on(tx, address):
                blocks.add(tx, Block.SUPPRESSED, address, _REPLIED_STOP)


def start(tx: Tx, number: str) -> None:
    """Takes back what STOP did, and nothing else."""
    for address in _in_every_account(tx, number):
        blocks.lift(tx, Block.SUPPRESSED, address, only_reason=_REPLIED_STOP)
        opt_in(tx, address, only_reason=_REPLIED_STOP)


def _in_every_account(tx: Tx, number: str) -> list[Address]:
    return [blocks.address(tx, one.id, number, Channel.SMS) for one in accounts.every(tx)]


def _is_known_to(tx: Tx, address: Address) -> bool:
    """No account may learn another's numbers from its own list of opt-outs."""
    return bool(
        tx.one(
            """SELECT 1 FROM contacts WHERE phone_number = :number AND account_id = :account
               UNION ALL SELECT 1 FROM messages
               WHERE channel = 'sms' AND address_hash = :hash AND +account_id = :account LIMIT 1""",
            number=address.text,
            hash=address.hash,
            account=address.account_id,
        )
    )


def _set_on_contact(tx: Tx, address: Address, wanted: Consent) -> list[int]:
    return tx.column(
        """UPDATE contacts SET sms_consent = :consent, updated_at = :now
           WHERE phone_number = :number AND account_id = :account RETURNING id""",
        consent=wanted,
        number=address.text,
        account=address.account_id,
        now=tx.now,
    )
