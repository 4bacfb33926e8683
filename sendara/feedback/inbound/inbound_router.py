"""Decides which addresses we accept outside mail for, and sorts bounces from inbound mail."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from sendara.config import Settings
from sendara.core.errors import Code, SendaraError
from sendara.db import Tx
from sendara.delivery.compose import return_paths
from sendara.domains import domains, senders
from sendara.feedback import bounces
from sendara.feedback.bounces import Report
from sendara.feedback.inbound import auth_results, inbound_parser, received_mail, returned_mail
from sendara.feedback.inbound.inbound_parser import ParsedMail
from sendara.feedback.inbound.returned_mail import Outcome
from sendara.formats.addresses import Mailbox, wire_form

# RFC 5321, 4.5.1: every server takes mail for this, with no domain.
POSTMASTER = "postmaster"


class Arrival(NamedTuple):
    raw: bytes
    report: Report
    parsed: ParsedMail


def read(
    settings: Settings, envelope_sender: str, recipients: Sequence[str], raw: bytes
) -> Arrival:
    """Parses an arriving mail both as a bounce and as inbound mail. It is slow, so use a thread."""
    own_hosts = {settings.mail_host, settings.server.public_host}
    own_hosts |= {wire_form(address).rpartition("@")[2] for address in recipients if "@" in address}
    raw = auth_results.without_forged(raw, own_hosts)
    return Arrival(
        raw, replace(bounces.read(raw), return_path=envelope_sender), inbound_parser.read(raw)
    )


def check_recipient(tx: Tx, settings: Settings, sender: str, address: str) -> None:
    is_for_reports = _is_for_reports(tx, settings, sender, address)
    if not is_for_reports and _is_full(tx, settings, _receiver(tx, address)):
        raise SendaraError(Code.TRY_AGAIN, "The mailbox is full.")


def take(tx: Tx, settings: Settings, recipients: Sequence[str], arrival: Arrival) -> None:
    """Records an arriving mail as a bounce or complaint, or stores it as inbound mail.

    Mail to any address may be a bounce: if no return path is set, bounces come to the From address,
    along with people's replies.
    """
    by_account = defaultdict(list)
    for address in dict.fromkeys(recipients):
        outcome = returned_mail.act_on(tx, arrival.report, address)
        is_for_reports = _is_for_reports(tx, settings, arrival.report.return_path, address)
        if is_for_reports or outcome is Outcome.RECORDED:
            returned_mail.count(tx, outcome)
        if outcome is Outcome.RECORDED and arrival.report.is_formal:
            continue
        # A finding drawn from free text can be wrong, so that mail is kept too.
        if is_for_reports:
            returned_mail.keep(tx, outcome, arrival.report, arrival.raw)
        else:
            by_account[_receiver(tx, address)].append(address)
    for account_id, addresses in by_account.items():
        received_mail.store(tx, account_id, addresses, arrival.parsed, arrival.raw)


def _is_for_reports(tx: Tx, settings: Settings, sender: str, address: str) -> bool:
    """Returns whether mail to this address is for bounce handling, not for an account's inbox.

    That includes a return path without its `+` tag, since feedback loops send all complaints to one
    registered address.
    """
    address = wire_form(address).lower()
    if return_paths.message_in(address, tx.keyring.ids):
        address = return_paths.base_of(address)
    if address in (POSTMASTER, *(relay.return_path for relay in settings.relays)):
        return True
    # A domain that we send for takes bounces and postmaster's mail, also where it takes no other.
    local_part, _, domain = address.rpartition("@")
    if local_part != POSTMASTER and sender.strip("<>"):
        return False
    is_ours = domain == settings.mail_host.lower() or senders.is_in_use(tx, domain)
    return is_ours and domains.receiver(tx, domain) is None


def _is_full(tx: Tx, settings: Settings, account_id: int) -> bool:
    max_bytes = settings.smtp_server.max_inbound_megabytes * 2**20
    return 0 < max_bytes <= received_mail.stored_bytes(tx, account_id)


def _receiver(tx: Tx, address: str) -> int:
    account_id = domains.receiver(tx, Mailbox("", address).domain)
    if account_id is None:
        raise SendaraError(
            Code.FORBIDDEN, "Relaying denied: no mail is taken for this address. To send, log in."
        )
    return account_id
