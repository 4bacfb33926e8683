"""Decides who an account's mail may come from."""

from collections.abc import Iterable

from sendara.accounts import accounts, sandbox
from sendara.accounts.accounts import Account
from sendara.core.errors import invalid
from sendara.db import Tx
from sendara.domains import domains
from sendara.formats.addresses import Mailbox, format_mailbox, parse_mailbox

_ANY_DOMAIN = "*"
# Lets a first mail be sent before anything is set up. `.invalid` can never be anyone's domain.
_STAND_IN = "Sendara <hello@sendara.invalid>"


def trust(tx: Tx, names: Iterable[str], *, any_domain: bool) -> None:
    """Replaces the domains that every account may send from."""
    tx.run("DELETE FROM trusted_domains")
    trusted = {_ANY_DOMAIN} if any_domain else set(names)
    tx.insert_many("trusted_domains", ("domain",), [(domain,) for domain in trusted])


def default_sender(tx: Tx, account: Account, *, test_mode: bool) -> str | None:
    if account.default_from:
        return account.default_from
    return _STAND_IN if test_mode or _is_trusted(tx, _ANY_DOMAIN) else None


def is_verified(tx: Tx, account: Account, sender: str) -> bool:
    domain = parse_mailbox(sender).domain
    if account.vouched_domain == domain:
        return True
    return _is_trusted(tx, domain) or _from_name(tx, account.id, domain) is not None


def check_own(tx: Tx, account_id: int, sender: str | None) -> bool:
    """Raises an error unless the account may use `sender` as its default sender.

    Returns True if the operator assigned the sender's domain to the account. Returns False if the
    account verified the domain instead, or if `sender` is empty.
    """
    if not sender:
        return False
    domain = parse_mailbox(sender).domain
    is_given = domain == accounts.get(tx, account_id).vouched_domain
    if not is_given and _from_name(tx, account_id, domain) is None:
        raise invalid("default_from", "must be at a domain that you have verified")
    return is_given


def is_in_use(tx: Tx, domain: str) -> bool:
    """Returns whether any mail has been sent from this domain, other than in a sandbox."""
    sql = "SELECT 1 FROM streams WHERE sender_domain = :domain AND test_mode = 0 AND sent > 0"
    return bool(domain and tx.one(f"{sql} LIMIT 1", domain=domain))


def with_default_name(tx: Tx, account_id: int, sender: str) -> str:
    mailbox = parse_mailbox(sender)
    name = None if mailbox.name else _from_name(tx, sandbox.live_id(account_id), mailbox.domain)
    return format_mailbox(Mailbox(name, mailbox.address)) if name else sender


def allowed_senders(tx: Tx, account_id: int) -> tuple[str, list[str]]:
    """Returns an account's default sender and the domains that it may send from.

    The list is empty while no relay is configured, since any domain is then allowed.
    """
    account = accounts.get(tx, account_id)
    trusted = set(tx.column("SELECT domain FROM trusted_domains"))
    own = {account.vouched_domain} if account.vouched_domain else set()
    own |= {domain.name for domain in domains.every(tx, account_id) if domain.can_send}
    return account.default_from, [] if _ANY_DOMAIN in trusted else sorted(trusted | own)


def _from_name(tx: Tx, account_id: int, domain: str) -> str | None:
    """Returns a domain's default sender name, or None if the account has not verified it."""
    name: str | None = tx.value(
        """SELECT default_from_name FROM domains
           WHERE name = :name AND account_id = :account AND verified_at IS NOT NULL""",
        name=domain,
        account=account_id,
    )
    return name


def _is_trusted(tx: Tx, domain: str) -> bool:
    return bool(
        tx.one("SELECT 1 FROM trusted_domains WHERE domain IN :names", names=[domain, _ANY_DOMAIN])
    )
