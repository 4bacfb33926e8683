"""Decides what consent a changed contact ends up with, and updates their opt-outs to match.

The module `consent` says who may end an opt-out. If a change sets `subscribed` but may not end the
opt-out, the contact stays unsubscribed and the rest of the change applies. An opt-out belongs to an
address, and also follows its contact to a new address.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from msgspec import structs

from sendara.audience.changes import complaints
from sendara.audience.consent import consent, opt_out_rows, suppressions
from sendara.audience.consent.consent import SET_ON_CONTACT, WITHDRAWN, Consent, Statement
from sendara.audience.consent.opt_out_rows import OptOut
from sendara.audience.consent.suppressions import COMPLAINT, Address, Restriction
from sendara.audience.contacts import consent_proofs
from sendara.audience.contacts.consent_proofs import Act, Proof
from sendara.audience.contacts.contacts import Contact
from sendara.core.clock import Instant
from sendara.core.errors import Code, SendaraError
from sendara.db import Tx
from sendara.formats.addresses import Channel


class Choice(NamedTuple):
    """Holds the consent that a change sets on one channel, and any statement of consent with it."""

    consent: Consent
    statement: Statement | None = None


Choices = Mapping[Channel, Choice]


class _ChannelState(NamedTuple):
    """Holds a contact's address, consent and opt-out on one channel, before or after a change."""

    address: Address | None
    consent: Consent
    opt_out: OptOut | None

    @property
    def hash(self) -> int | None:
        return self.address.hash if self.address else None


class Batch:
    """Decides the consent of a batch of changed contacts, reading their restrictions only once."""

    def __init__(self, tx: Tx, account_id: int, contacts: Sequence[Contact]) -> None:
        """Reads the opt-outs and suppressions of the contacts' addresses.

        `contacts` has to hold every contact twice: as it is before its change, and after.
        """
        self._tx = tx
        self._account_id = account_id
        numbers = {contact.phone_number for contact in contacts if contact.phone_number}
        self._numbers = {
            number: suppressions.address(tx, account_id, number, Channel.SMS) for number in numbers
        }
        emails = {contact.email_hash for contact in contacts if contact.email_hash is not None}
        restricted = suppressions.among(tx, account_id, Channel.EMAIL, emails)
        self._suppressed = restricted.suppressed
        hashes = [address.hash for address in self._numbers.values()]
        self._opt_outs = {
            Channel.EMAIL: opt_out_rows.among(
                tx, account_id, Channel.EMAIL, restricted.unsubscribed
            ),
            Channel.SMS: opt_out_rows.among(tx, account_id, Channel.SMS, hashes),
        }

    def settle(self, before: Contact, after: Contact, choices: Choices) -> Contact:
        """Stores the changed contact's opt-outs, and returns the contact with consents to match.

        If the change is refused, this raises before anything is written.
        """
        email, email_declined_at = self._settle_email(before, after, choices.get(Channel.EMAIL))
        sms, sms_declined_at = self._settle_sms(before, after, choices.get(Channel.SMS))
        return structs.replace(
            after,
            email_consent=email,
            email_declined_at=email_declined_at,
            sms_consent=sms,
            sms_declined_at=sms_declined_at,
            suppressed=after.email_hash in self._suppressed,  # before this change
        )

    def _settle_email(
        self, before: Contact, after: Contact, choice: Choice | None
    ) -> tuple[Consent, Instant | None]:
        old, new = self._email_state(before), self._email_state(after)
        is_leaving_suppression = old.hash != new.hash and old.hash in self._suppressed
        if old.address and is_leaving_suppression:
            old = self._with_complaint(old, old.address)
        if before.id and _would_end_on_repeat(old, new, choice):
            problem = "email: has unsubscribed, so give consented_at or leave email_consent out"
            raise SendaraError(Code.RECIPIENT_SUPPRESSED, problem)
        in_force = self._settle_opt_out(before.id, old, new, choice)
        settled, subscribes = new.consent, choice and choice.consent is Consent.SUBSCRIBED
        if new.address and settled is Consent.SUPPRESSED:
            # With an address, "suppressed" is read from its suppression, so that it ends with that.
            suppressions.add_missing(
                self._tx, Restriction.SUPPRESSED, [new.address], SET_ON_CONTACT
            )
            settled = Consent.UNKNOWN
        elif new.address and new.hash == old.hash and new.hash in self._suppressed and subscribes:
            suppressions.lift(
                self._tx, Restriction.SUPPRESSED, new.address, only_reason=SET_ON_CONTACT
            )
        return (Consent.UNSUBSCRIBED if in_force else settled), _declined_at(new, in_force)

    def _settle_sms(
        self, before: Contact, after: Contact, choice: Choice | None
    ) -> tuple[Consent, Instant | None]:
        if choice is None and before.phone_number == after.phone_number:
            return after.sms_consent, after.sms_declined_at
        if choice and choice.consent is Consent.SUPPRESSED:
            choice = choice._replace(consent=Consent.UNSUBSCRIBED)
        old, new = self._sms_state(before), self._sms_state(after)
        in_force = self._settle_opt_out(before.id, old, new, choice)
        is_overruled = in_force and new.consent not in WITHDRAWN
        return (Consent.UNSUBSCRIBED if is_overruled else new.consent), _declined_at(new, in_force)

    def _settle_opt_out(
        self, contact_id: int, old: _ChannelState, new: _ChannelState, choice: Choice | None
    ) -> OptOut | None:
        """Ends, begins or moves the contact's opt-out, and returns the opt-out now in force."""
        tx, has_moved = self._tx, old.hash != new.hash
        at_address = new.opt_out if new.address else None
        in_force = _joined(at_address, old.opt_out)
        wanted, statement = choice or (None, None)
        if in_force and wanted is Consent.SUBSCRIBED:
            # Creating a contact, or giving it an address, takes back no opt-out of that address.
            needs_date = has_moved and at_address is not None
            if self._ends(contact_id, new, statement, in_force, needs_date=needs_date):
                if new.address:
                    suppressions.lift(tx, Restriction.UNSUBSCRIBED, new.address)
                return None
        if wanted is Consent.UNSUBSCRIBED:
            in_force = _joined(in_force, _added_opt_out(in_force, statement, tx.now))
            if in_force and old.address and has_moved:
                consent.record_opt_outs(tx, {old.address: in_force})
        if in_force and new.address and in_force != at_address:
            consent.record_opt_outs(tx, {new.address: in_force})
        return in_force

    def _ends(
        self,
        contact_id: int,
        new: _ChannelState,
        statement: Statement | None,
        opt_out: OptOut,
        *,
        needs_date: bool,
    ) -> bool:
        if statement is None or not consent.ends(statement, opt_out, self._tx.now):
            return False
        if statement.made_at is None:
            return statement.is_dated or not needs_date
        # If a client's clock is ahead, a statement from just before the refusal looks newer.
        is_close = statement.made_at <= opt_out.declined_at + consent.CLOCK_SKEW
        if is_close and new.address:
            stated = consent_proofs.stated_times(self._tx, contact_id, new.address.channel)
            return statement.made_at not in stated
        return True

    def _with_complaint(self, state: _ChannelState, address: Address) -> _ChannelState:
        """Returns the state with an opt-out added if the contact's old address reported spam.

        The complaint's suppression stays with the old address, so it takes an opt-out to keep
        marketing mail from the new address.
        """
        entry = complaints.without_later_consent(self._tx, address)
        refusal = OptOut.at(COMPLAINT, entry.updated_at) if entry else None
        return state._replace(opt_out=_joined(state.opt_out, refusal))

    def _email_state(self, contact: Contact) -> _ChannelState:
        stored = contact.email_consent
        if contact.email_hash is None:
            is_out = stored is Consent.UNSUBSCRIBED
            return _ChannelState(
                None, stored, _opt_out_on_contact(contact, contact.email_declined_at, is_out=is_out)
            )
        address = Address(self._account_id, Channel.EMAIL, contact.email_hash, contact.email)
        return _ChannelState(address, stored, self._opt_outs[Channel.EMAIL].get(address.hash))

    def _sms_state(self, contact: Contact) -> _ChannelState:
        stored = contact.sms_consent
        if contact.phone_number is None:
            is_out = stored in WITHDRAWN
            return _ChannelState(
                None, stored, _opt_out_on_contact(contact, contact.sms_declined_at, is_out=is_out)
            )
        address = self._numbers[contact.phone_number]
        return _ChannelState(address, stored, self._opt_outs[Channel.SMS].get(address.hash))


def keep_proofs(tx: Tx, changes: Iterable[tuple[Contact, Contact, Choices]]) -> None:
    """Stores as proof each dated statement of consent that left its contact subscribed.

    A statement of consent that is only repeated adds no proof.
    """
    kept = []
    for before, after, choices in changes:
        for channel, (wanted, statement) in choices.items():
            if statement and wanted is after.consent_to(channel) is Consent.SUBSCRIBED:
                time = statement.time(tx.now)
                is_repeat = statement.is_current and before.consent_to(channel) is wanted
                if time is not None and not is_repeat:
                    about = {"note": statement.note, "recorded_by": statement.user}
                    proof = Proof(Act.STATED, time, "", "", None, None, channel, **about)
                    kept.append((after.id, proof))
    consent_proofs.add_new(tx, kept)


def _added_opt_out(
    in_force: OptOut | None, statement: Statement | None, now: Instant
) -> OptOut | None:
    """Returns the opt-out to add when a change sets `unsubscribed`, or None to add nothing.

    If the contact has opted out already, an API's `unsubscribed` counts as a new refusal only if it
    comes with a date.
    """
    refusal = consent.new_opt_out(statement, now)
    if in_force is None or refusal.is_own:
        return refusal
    time = statement and statement.time(now)
    return refusal._replace(declined_at=min(time, now)) if time else None


def _would_end_on_repeat(old: _ChannelState, new: _ChannelState, choice: Choice | None) -> bool:
    """Returns whether a request leaves an opt-out in force, but would end it if sent again.

    Such a request sets `subscribed` without a date, and moves the contact to an address that an API
    has opted out. The second time, the address no longer changes, so no date is needed.
    """
    if not (choice and choice.statement and new.address and new.opt_out) or old.hash == new.hash:
        return False
    is_own = new.opt_out.is_own or bool(old.opt_out and old.opt_out.is_own)
    return choice.consent is Consent.SUBSCRIBED and not choice.statement.is_dated and not is_own


def _joined(first: OptOut | None, second: OptOut | None) -> OptOut | None:
    return first.joined(second) if first and second else first or second


def _opt_out_on_contact(
    contact: Contact, declined_at: Instant | None, *, is_out: bool
) -> OptOut | None:
    """Returns the opt-out of a contact who has no address, or None if they have not opted out.

    Without an address to store it under, an opt-out is kept in the contact's own row.
    """
    if not is_out:
        return None
    time = declined_at or contact.updated_at
    return OptOut.at(SET_ON_CONTACT, time, is_own=declined_at is not None)


def _declined_at(new: _ChannelState, in_force: OptOut | None) -> Instant | None:
    return in_force.declined_at if in_force and in_force.is_own and not new.address else None
