"""Stores dashboard sessions. A signed-in browser holds a secret, and only its hash is stored."""

import secrets
from dataclasses import dataclass

from sendara.accounts import keys, totp, users
from sendara.accounts.users import User
from sendara.core.clock import DAY, MINUTE, Instant
from sendara.core.errors import Code, SendaraError, not_found
from sendara.db import Row, Tx

LIFETIME = 30 * DAY
_CODE_TIMEOUT = 10 * MINUTE


@dataclass(frozen=True, slots=True)
class Session:
    id: int
    user: User
    awaits_code: bool  # until the two-factor code is given, only the page that asks for it opens
    ip_address: str
    user_agent: str
    created_at: Instant


def begin(
    tx: Tx, user: User, ip_address: str, user_agent: str, *, has_shown_code: bool = False
) -> str:
    """Starts a dashboard session for the user, and returns the secret for the browser's cookie."""
    if users.by_id(tx, user.id) != user:  # the user changed while the password was being checked
        raise SendaraError(Code.UNAUTHORIZED, "This user has just been changed. Please try again.")
    secret, awaits_code = secrets.token_urlsafe(32), user.has_totp and not has_shown_code
    tx.run("DELETE FROM sign_ins WHERE expires_at <= :now", now=tx.now)
    tx.insert(
        "sign_ins",
        user_id=user.id,
        digest=keys.digest(secret),
        awaits_code=awaits_code,
        ip_address=ip_address,
        user_agent=user_agent,
        created_at=tx.now,
        expires_at=tx.now + (_CODE_TIMEOUT if awaits_code else LIFETIME),
    )
    return secret


def pass_code(tx: Tx, session: Session, code: str) -> None:
    totp.use_code(tx, session.user, code)
    tx.update("sign_ins", session.id, awaits_code=False, expires_at=tx.now + LIFETIME)


def end(tx: Tx, user: User, session_id: int) -> None:
    sql = "DELETE FROM sign_ins WHERE id = :id AND user_id = :user"
    if not tx.run(sql, id=session_id, user=user.id):
        raise not_found("sign-in")


def end_all(tx: Tx, user: User, *, but: int = 0) -> None:
    tx.run("DELETE FROM sign_ins WHERE user_id = :user AND id != :but", user=user.id, but=but)


def end_everyones(tx: Tx) -> None:
    """Signs every user out, and voids the links that would sign anyone in."""
    tx.run("DELETE FROM sign_ins")
    tx.run("DELETE FROM tickets")


def find(tx: Tx, secret: str) -> Session | None:
    row = tx.one(
        "SELECT * FROM sign_ins WHERE digest = :digest AND expires_at > :now",
        digest=keys.digest(secret),
        now=tx.now,
    )
    user = None if row is None else users.by_id(tx, row["user_id"])
    return None if row is None or user is None else _session(row, user)


def of(tx: Tx, user: User) -> list[Session]:
    rows = tx.all(
        """SELECT * FROM sign_ins WHERE user_id = :user AND expires_at > :now AND awaits_code = 0
           ORDER BY id DESC""",
        user=user.id,
        now=tx.now,
    )
    return [_session(row, user) for row in rows]


def _session(row: Row, user: User) -> Session:
    return Session(
        row["id"],
        user,
        bool(row["awaits_code"]),
        row["ip_address"],
        row["user_agent"],
        row["created_at"],
    )
