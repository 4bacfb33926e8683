"""Handles what is particular to SMS consent: a new number, and the replies STOP and START."""

from sendara.accounts import accounts
from sendara.accounts.caller import Caller
from sendara.audience.consent import consent, opt_out_rows, suppressions
from sendara.audience.consent.consent import Consent
from sendara.audience.consent.suppressions import Restriction
from sendara.audience.contacts import consent_proofs
from sendara.audience.contacts.consent_proofs import Act, Proof
from sendara.audience.contacts.contacts import Contact
from sendara.db import Tx
from sendara.formats.addresses import Channel

_REPLIED_STOP = "replied_stop"


def consent_for(known: Contact | None, number: str | None) -> Consent | None:
    """Returns the SMS consent to set along with a phone number, or None to leave it unchanged.

    When the number changes, `subscribed` becomes `unknown`: the consent was for the old number.
    """
    if known and number and known.phone_number not in (None, number):
        return Consent.UNKNOWN if known.sms_consent is Consent.SUBSCRIBED else None
    return None


def stop(tx: Tx, number: str) -> None:
    """Handles a STOP reply, by opting out and suppressing the phone number that sent it.

    All accounts send SMS from the same number. So STOP applies in every account that has the
    person's number as a contact or has sent to it.
    """
    for address in suppressions.in_accounts_that_know(tx, number, Channel.SMS):
        consent.opt_out(tx, address, _REPLIED_STOP)
        suppressions.add_missing(tx, Restriction.SUPPRESSED, [address], _REPLIED_STOP)


def start(tx: Tx, number: str) -> None:
    """Handles a START reply, by lifting only the opt-outs and suppressions that STOP caused."""
    for account in accounts.every(tx):
        address = suppressions.address(tx, account.id, number, Channel.SMS)
        suppressions.lift(tx, Restriction.SUPPRESSED, address, only_reason=_REPLIED_STOP)
        opt_out = opt_out_rows.find(tx, address)
        if opt_out and opt_out.reason == _REPLIED_STOP:
            proof = Proof(Act.RESUBSCRIBED, tx.now, "", "", channel=Channel.SMS)
            for contact_id in consent.opt_in(tx, Caller(address.account_id), address):
                consent_proofs.add(tx, contact_id, proof)
