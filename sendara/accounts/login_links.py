"""Issues and checks the links that create the first user or let a user choose a password.

Only the hashes of the links' secrets are stored.
"""

import secrets
from enum import StrEnum

from sendara.accounts import accounts, keys, users
from sendara.accounts.users import Role, User
from sendara.core.clock import DAY, HOUR
from sendara.core.errors import Code, SendaraError
from sendara.db import Row, Tx

SETUP_HOURS = 24
PASSWORD_DAYS = 7


class LinkPurpose(StrEnum):
    """Says what a login link is for. Each value is the start of the link's URL path."""

    SETUP = "/setup/"
    PASSWORD = "/welcome/"
    DEMO = "/demo/"  # signs in without a password, any number of times


_LIFETIMES = {
    LinkPurpose.SETUP: SETUP_HOURS * HOUR,
    LinkPurpose.PASSWORD: PASSWORD_DAYS * DAY,
    LinkPurpose.DEMO: 30 * DAY,
}


def issue(
    tx: Tx, purpose: LinkPurpose, user: User | None = None, *, issued_by: User | None = None
) -> str:
    """Creates a login link and returns its URL path.

    The user's earlier link for the same purpose stops working. A link that an admin issued also
    stops working once that admin is removed or demoted.
    """
    secret, user_id = secrets.token_urlsafe(24), user and user.id
    tx.run(
        """DELETE FROM tickets WHERE expires_at <= :now
           OR (purpose = :purpose AND coalesce(user_id, 0) = :user)""",
        now=tx.now,
        purpose=purpose.name,
        user=user_id or 0,
    )
    tx.insert(
        "tickets",
        digest=keys.digest(secret),
        purpose=purpose.name,
        user_id=user_id,
        issued_by=issued_by and issued_by.id,
        expires_at=tx.now + _LIFETIMES[purpose],
    )
    return purpose + secret


def offer_setup(tx: Tx) -> str | None:
    return issue(tx, LinkPurpose.SETUP) if needs_setup(tx) else None


def needs_setup(tx: Tx) -> bool:
    return not users.every(tx, accounts.named(tx, accounts.DEFAULT).id)


def check_setup(tx: Tx, secret: str) -> None:
    if not needs_setup(tx):
        raise SendaraError(Code.INVALID_TOKEN, "The first user already exists. Please sign in.")
    if _find(tx, LinkPurpose.SETUP, secret) is None:
        raise SendaraError(
            Code.INVALID_TOKEN,
            "This link is incomplete or out of date. Each start of Sendara prints a new one.",
        )


def set_up(tx: Tx, secret: str, email: str, name: str, password_hash: str) -> User:
    check_setup(tx, secret)
    tx.run("DELETE FROM tickets WHERE user_id IS NULL")
    user = users.create(tx, accounts.named(tx, accounts.DEFAULT).id, email, Role.ADMIN, name)
    return users.set_password(tx, user, password_hash)


def user_of(tx: Tx, purpose: LinkPurpose, secret: str) -> User:
    row = _find(tx, purpose, secret)
    user = None if row is None else users.by_id(tx, row["user_id"])
    if user is None:
        raise SendaraError(
            Code.INVALID_TOKEN, "This link has been used, or is out of date. Ask for a new one."
        )
    return user


def choose_password(tx: Tx, secret: str, name: str, password_hash: str) -> User:
    user = user_of(tx, LinkPurpose.PASSWORD, secret)
    users.rename(tx, user, name or user.name)
    return users.set_password(tx, user, password_hash)


def _find(tx: Tx, purpose: LinkPurpose, secret: str) -> Row | None:
    return tx.one(
        """SELECT user_id FROM tickets
           WHERE digest = :digest AND purpose = :purpose AND expires_at > :now""",
        digest=keys.digest(secret),
        purpose=purpose.name,
        now=tx.now,
    )
