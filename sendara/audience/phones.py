"""What is particular to SMS consent: a new number, and the replies STOP and START."""

from sendara.accounts import accounts
from sendara.accounts.caller import Caller
from sendara.addresses import Channel
from sendara.audience import blocks, consent, opt_outs, proofs
from sendara.audience.blocks import Address, Block
from sendara.audience.consent import Consent
from sendara.audience.contacts import Contact
from sendara.audience.proofs import Act, Proof
from sendara.db import Tx

_REPLIED_STOP = "replied_stop"


def consent_for(known: Contact | None, number: str | None) -> Consent | None:
    """What to set with a number that may be new: consent to texts was given for the old one."""
    if known and number and known.phone_number not in (None, number):
        return Consent.UNKNOWN if known.sms_consent is Consent.SUBSCRIBED else None
    return None


def stop(tx: Tx, number: str) -> None:
    """STOP ends every text from our number, which all accounts share."""
    for address in _in_every_account(tx, number):
        if _is_known_to(tx, address):
            consent.opt_out(tx, address, _REPLIED_STOP)
            if Block.SUPPRESSED not in blocks.on(tx, address):
                blocks.add(tx, Block.SUPPRESSED, address, _REPLIED_STOP)


def start(tx: Tx, number: str) -> None:
    """Takes back what STOP did, and nothing else."""
    for address in _in_every_account(tx, number):
        blocks.lift(tx, Block.SUPPRESSED, address, only_reason=_REPLIED_STOP)
        standing = opt_outs.find(tx, address)
        if standing and standing.reason == _REPLIED_STOP:
            proof = Proof(Act.RESUBSCRIBED, tx.now, "", "", channel=Channel.SMS)
            for contact_id in consent.opt_in(tx, Caller(address.account_id), address):
                proofs.add(tx, contact_id, proof)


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
