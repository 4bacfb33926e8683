"""Decides who an account's mail may come from."""

from collections.abc import Iterable

from sendara.accounts import accounts
from sendara.accounts.accounts import Account
from sendara.addresses import parse_mailbox
from sendara.db import Tx

_ANY_DOMAIN = "*"
# Lets a first mail be sent before anything is set up. `.invalid` can never be anyone's domain.
_STAND_IN = "Sendara <hello@sendara.invalid>"


def trust(tx: Tx, domains: Iterable[str], *, any_domain: bool) -> None:
    """Replaces the domains that every account may send from."""
    tx.run("DELETE FROM trusted_domains")
    trusted = {_ANY_DOMAIN} if any_domain else set(domains)
    tx.insert_many("trusted_domains", ("domain",), [(domain,) for domain in trusted])


def default_sender(tx: Tx, account: Account, *, test_mode: bool) -> str | None:
    if account.default_from:
        return account.default_from
    return _STAND_IN if test_mode or _is_trusted(tx, _ANY_DOMAIN) else None


def is_verified(tx: Tx, account: Account, sender: str) -> bool:
    domain = parse_mailbox(sender).domain
    if account.default_from and parse_mailbox(account.default_from).domain == domain:
        return True
    return _is_trusted(tx, domain)


def standing(tx: Tx, account_id: int) -> tuple[str, list[str]]:
    """The default sender, and the verified domains: none while no relay is configured."""
    sender = accounts.get(tx, account_id).default_from
    trusted = set(tx.column("SELECT domain FROM trusted_domains"))
    own = {parse_mailbox(sender).domain} if sender else set()
    return sender, [] if _ANY_DOMAIN in trusted else sorted(trusted | own)


def _is_trusted(tx: Tx, domain: str) -> bool:
    return bool(
        tx.one("SELECT 1 FROM trusted_domains WHERE domain IN :names", names=[domain, _ANY_DOMAIN])
    )
