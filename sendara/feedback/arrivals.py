"""Mail from outside: whose addresses we take it for, and whether it is a bounce or inbound mail."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from sendara.addresses import Mailbox, wire_form
from sendara.db import Tx
from sendara.delivery import return_paths
from sendara.domains import domains
from sendara.errors import Code, SendaraError
from sendara.feedback import bounces, inbound, letters, returned
from sendara.feedback.bounces import Report
from sendara.feedback.letters import Letter
from sendara.feedback.returned import Outcome


class Arrival(NamedTuple):
    raw: bytes
    report: Report
    letter: Letter


def read(raw: bytes) -> Arrival:
    """Can take a while, which calls for a thread."""
    return Arrival(raw, bounces.read(raw), letters.read(raw))


def check_recipient(tx: Tx, bounce_addresses: Collection[str], address: str) -> None:
    if not _is_return_path(tx, bounce_addresses, address):
        _receiver(tx, address)


def take(
    tx: Tx, bounce_addresses: Collection[str], recipients: Sequence[str], arrival: Arrival
) -> None:
    """Without a return path, bounces come to the sender's address, among people's replies."""
    by_account = defaultdict(list)
    for address in dict.fromkeys(recipients):
        outcome = returned.act_on(tx, arrival.report, address)
        if outcome is Outcome.RECORDED:
            returned.count(tx, outcome)
        elif _is_return_path(tx, bounce_addresses, address):
            returned.count(tx, outcome)
            returned.keep(tx, outcome, arrival.report, arrival.raw)
        else:
            by_account[_receiver(tx, address)].append(address)
    for account_id, addresses in by_account.items():
        inbound.store(tx, account_id, addresses, arrival.letter, arrival.raw)


def _is_return_path(tx: Tx, bounce_addresses: Collection[str], address: str) -> bool:
    """The bare address is for feedback loops, which write to one that was registered."""
    address = wire_form(address).lower()
    is_signed = return_paths.message_in(address, tx.keyring.ids) is not None
    return (return_paths.base_of(address) if is_signed else address) in bounce_addresses


def _receiver(tx: Tx, address: str) -> int:
    account_id = domains.receiver(tx, Mailbox("", address).domain)
    if account_id is None:
        raise SendaraError(
            Code.FORBIDDEN, "Relaying denied: no mail is taken for this address. To send, log in."
        )
    return account_id
