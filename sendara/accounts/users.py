"""Stores the users who sign in to the dashboard. Each has a role in one account."""

from dataclasses import dataclass, field
from enum import StrEnum

from sendara.core.clock import Instant
from sendara.core.errors import Code, SendaraError, invalid, not_found
from sendara.db import Row, Tx
from sendara.formats.addresses import check_email


class Role(StrEnum):
    """Lists the users' roles from weakest to strongest. Each includes the roles before it."""

    VIEWER = "viewer"
    EDITOR = "editor"
    ADMIN = "admin"

    def includes(self, other: "Role") -> bool:
        return list(Role).index(self) >= list(Role).index(other)


@dataclass(frozen=True, slots=True)
class User:
    id: int
    account_id: int
    email: str
    name: str
    role: Role
    has_totp: bool
    created_at: Instant
    password_hash: str | None = field(repr=False)

    @property
    def is_invited(self) -> bool:
        return self.password_hash is None


def create(tx: Tx, account_id: int, email: str, role: Role, name: str = "") -> User:
    """Creates a dashboard user, who cannot sign in until they have a password."""
    if by_email(tx, email):
        raise invalid("email", "is already in use by another user")
    user_id = tx.insert(
        "users",
        account_id=account_id,
        email=email,
        email_lower=email.lower(),
        name=name,
        role=role,
        created_at=tx.now,
    )
    return get(tx, account_id, user_id)


def rename(tx: Tx, user: User, name: str) -> None:
    tx.update("users", user.id, name=name)


def set_role(tx: Tx, account_id: int, user_id: int, role: Role) -> None:
    user = get(tx, account_id, user_id)
    if role is not Role.ADMIN:
        _give_up_admin(tx, user)
    tx.update("users", user.id, role=role)


def set_password(tx: Tx, user: User, password_hash: str) -> User:
    """Sets the user's password, and ends their sessions and their unused login links."""
    tx.update("users", user.id, password_hash=password_hash)
    tx.run("DELETE FROM sign_ins WHERE user_id = :id", id=user.id)
    tx.run("DELETE FROM tickets WHERE user_id = :id", id=user.id)
    return get(tx, user.account_id, user.id)


def remove(tx: Tx, account_id: int, user_id: int) -> None:
    _give_up_admin(tx, get(tx, account_id, user_id))
    tx.run("DELETE FROM users WHERE id = :id", id=user_id)


def get(tx: Tx, account_id: int, user_id: int) -> User:
    user = by_id(tx, user_id)
    if user is None or user.account_id != account_id:
        raise not_found("user")
    return user


def by_id(tx: Tx, user_id: int) -> User | None:
    row = tx.one("SELECT * FROM users WHERE id = :id", id=user_id)
    return None if row is None else _user(row)


def by_email(tx: Tx, email: str) -> User | None:
    row = tx.one("SELECT * FROM users WHERE email_lower = :email", email=lookup_form(email))
    return None if row is None else _user(row)


def lookup_form(email: str) -> str:
    try:
        return check_email(email.strip()).lower()
    except ValueError:
        return ""


def every(tx: Tx, account_id: int) -> list[User]:
    rows = tx.all("SELECT * FROM users WHERE account_id = :id ORDER BY id", id=account_id)
    return [_user(row) for row in rows]


def _give_up_admin(tx: Tx, leaving: User) -> None:
    """Prepares to remove or demote a user, by voiding the login links that they issued.

    It raises if the user is the account's only admin.
    """
    admins = [
        user
        for user in every(tx, leaving.account_id)
        if user.role is Role.ADMIN and not user.is_invited
    ]
    if admins == [leaving]:
        raise SendaraError(
            Code.INVALID_STATE, f"{leaving.email} is the only admin. Add another admin first."
        )
    tx.run("DELETE FROM tickets WHERE issued_by = :id", id=leaving.id)


def _user(row: Row) -> User:
    return User(
        id=row["id"],
        account_id=row["account_id"],
        email=row["email"],
        name=row["name"],
        role=Role(row["role"]),
        has_totp=row["totp_secret"] is not None,
        created_at=row["created_at"],
        password_hash=row["password_hash"],
    )
