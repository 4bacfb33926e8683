"""Decides who may end an opt-out. The rule is the same for email and for SMS.

An opt-out counts as the person's own, unless an API set it and the person has never opted out
themselves. An opt-out that is not their own can be ended by an API without further proof.

A person's own opt-out ends in only two ways. Either the person opts in themselves (`opt_in`), or an
API or a dashboard user states that the person agreed after their latest refusal (`ends`). Such a
statement of consent is kept as proof.

`consent_changes` applies this rule to every change of a contact.
"""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple

from sendara.accounts.caller import Caller
from sendara.audience.consent import opt_out_rows, suppressions
from sendara.audience.consent.opt_out_rows import OptOut
from sendara.audience.consent.suppressions import Address, Restriction
from sendara.audience.events import contact_events, signals
from sendara.audience.events.contact_events import ContactEvent
from sendara.audience.events.signals import SignalKind
from sendara.core.clock import MINUTE, Instant
from sendara.core.ids import Kind
from sendara.db import Tx
from sendara.formats.addresses import Channel
from sendara.webhooks import deliveries
from sendara.webhooks.deliveries import Notice

SET_ON_CONTACT = "set_on_contact"
CLOCK_SKEW = MINUTE  # how far ahead of ours a client's clock may be


class Consent(StrEnum):
    SUBSCRIBED = "subscribed"
    UNSUBSCRIBED = "unsubscribed"
    UNKNOWN = "unknown"
    SUPPRESSED = "suppressed"


WITHDRAWN = (Consent.UNSUBSCRIBED, Consent.SUPPRESSED)


class Deactivation(StrEnum):
    REQUEST = "request"
    # The contact was deactivated with an opt-out, and is reactivated when that ends.
    OPT_OUT = "opt_out"


class Statement(NamedTuple):
    """Holds a statement of consent: when and how a person agreed, or when they refused.

    It comes from an API or a dashboard user.
    """

    made_at: Instant | None = None  # when the person agreed, or refused
    note: str | None = None  # how the person agreed
    user: str | None = None  # who recorded it in the dashboard; None is an API
    is_current: bool = False  # the request itself means that the person is asking now

    def time(self, now: Instant) -> Instant | None:
        """Returns when the person agreed or refused, or None if the date is missing or future."""
        if self.is_current:
            return now
        is_past = self.made_at is not None and self.made_at <= now + CLOCK_SKEW
        return self.made_at if is_past else None

    @property
    def is_dated(self) -> bool:
        return self.is_current or self.made_at is not None


def ends(statement: Statement | None, opt_out: OptOut, now: Instant) -> bool:
    """Returns whether this statement of consent is enough to end the opt-out."""
    if statement is None:
        return False
    if not statement.is_dated:
        return statement.user is None and not opt_out.is_own
    time = statement.time(now)
    return statement.is_current or (time is not None and time > opt_out.declined_at)


def new_opt_out(statement: Statement | None, now: Instant) -> OptOut:
    """Returns a new opt-out, dated now, for a contact who is being set to `unsubscribed`.

    The opt-out counts as the person's own unless `statement` comes from an API.
    """
    is_by_api = statement is not None and statement.user is None
    return OptOut.at(SET_ON_CONTACT, now, is_own=not is_by_api)


def opt_out(tx: Tx, address: Address, reason: str, message_id: int | None = None) -> bool:
    """Opts the address out now, and returns True if it had no opt-out yet.

    The address need not belong to a contact.
    """
    return bool(opt_out_all(tx, [address], reason, message_id))


def opt_out_all(
    tx: Tx, addresses: Sequence[Address], reason: str, message_id: int | None = None
) -> list[Address]:
    """Opts out addresses of one account and channel, and returns those that had no opt-out yet."""
    return merge_opt_outs(tx, dict.fromkeys(addresses, OptOut.at(reason, tx.now)), message_id)


def merge_opt_outs(
    tx: Tx, given: Mapping[Address, OptOut], message_id: int | None = None
) -> list[Address]:
    """Stores opt-outs with the dates given, and returns the addresses that had no opt-out yet.

    The contacts at those addresses become unsubscribed. All addresses must share one account and
    channel.
    """
    if fresh := record_opt_outs(tx, given, message_id):
        contact_ids = _set_on_contacts(tx, fresh, Consent.UNSUBSCRIBED)
        signal_opt_out(tx, Caller(fresh[0].account_id), fresh[0].channel, contact_ids)
    return fresh


def record_opt_outs(
    tx: Tx, given: Mapping[Address, OptOut], message_id: int | None = None
) -> list[Address]:
    """Stores opt-outs and publishes the new ones to webhooks, without changing any contact."""
    fresh = opt_out_rows.merge(tx, given) if given else []
    for reason in dict.fromkeys(given[address].reason for address in fresh):
        alike = [address for address in fresh if given[address].reason == reason]
        announce_opt_outs(tx, alike, reason, message_id)
    return fresh


def opt_in(tx: Tx, caller: Caller, address: Address) -> list[int]:
    """Ends an opt-out at the person's own request, and returns the ids of the contacts subscribed.

    A suppression of the address stays in force.
    """
    suppressions.lift(tx, Restriction.UNSUBSCRIBED, address)
    contact_ids = _set_on_contacts(tx, [address], Consent.SUBSCRIBED)
    if address.channel is Channel.EMAIL:
        sql = "UPDATE contacts SET subscribed_at = :now WHERE id IN :ids"
        tx.run(sql, ids=contact_ids, now=tx.now)
        signal_opt_in(tx, caller, contact_ids)
    signals.changed(tx, caller, contact_ids)
    return contact_ids


def reactivate(tx: Tx, caller: Caller, address: Address) -> None:
    """Makes the contact at this address active again, once they have shown that they want mail."""
    contact_ids = tx.column(
        """UPDATE contacts SET inactive_by = NULL, updated_at = :now
           WHERE email_hash = :hash AND account_id = :account AND inactive_by IS NOT NULL
           RETURNING id""",
        hash=address.hash,
        account=address.account_id,
        now=tx.now,
    )
    signals.changed(tx, caller, contact_ids)


def announce_opt_outs(
    tx: Tx,
    addresses: Sequence[Address],
    reason: str,
    message_id: int | None,
    list_id: int | None = None,
) -> None:
    about = {"reason": reason, "list_id": tx.keyring.ids.encode_optional(Kind.LIST, list_id)}
    notices = (
        Notice("unsubscribed", {"recipient": address.text, **about}, message_id)
        for address in addresses
    )
    deliveries.publish(tx, addresses[0].account_id, *notices)


def signal_opt_out(tx: Tx, caller: Caller, channel: Channel, contact_ids: list[int]) -> None:
    signals.emit(tx, caller, SignalKind.OPTED_OUT, [channel], contact_ids)


def signal_opt_in(tx: Tx, caller: Caller, contact_ids: list[int]) -> None:
    event = ContactEvent(contact_events.SUBSCRIBED, {"channel": Channel.EMAIL})
    contact_events.record(tx, caller, contact_ids, event)


def _set_on_contacts(tx: Tx, addresses: Sequence[Address], wanted: Consent) -> list[int]:
    """Sets the consent of the contacts at these addresses, and returns the ids that changed."""
    channel = addresses[0].channel
    is_email = channel is Channel.EMAIL
    return tx.column(
        f"""UPDATE contacts SET {channel}_consent = :consent, updated_at = :now
            WHERE {"email_hash" if is_email else "phone_number"} IN :keys
              AND +account_id = :account AND {channel}_consent != :consent RETURNING id""",
        keys=[address.hash if is_email else address.text or "" for address in addresses],
        consent=wanted,
        account=addresses[0].account_id,
        now=tx.now,
    )
