"""Checks two-factor codes from an authenticator app (RFC 6238). Each code works once."""

import hmac

from sendara.accounts.users import User
from sendara.core.clock import SECOND
from sendara.core.errors import invalid
from sendara.db import Tx

_STEP = 30 * SECOND


def new_secret() -> str:
    import pyotp

    return pyotp.random_base32()


def uri(secret: str, user: User, issuer: str) -> str:
    import pyotp

    return pyotp.TOTP(secret).provisioning_uri(user.email, issuer_name=issuer)


def turn_on(tx: Tx, user: User, secret: str, code: str) -> None:
    """Turns on two-factor sign-in for the user. The code proves that their app has the secret."""
    tx.update("users", user.id, totp_secret=secret, totp_step=0)
    use_code(tx, user, code)


def turn_off(tx: Tx, user: User) -> None:
    tx.update("users", user.id, totp_secret=None)


def use_code(tx: Tx, user: User, code: str) -> None:
    """Uses up a two-factor code, or raises if the code is wrong or has been used.

    The phone's clock may be off by one step of 30 seconds.
    """
    import pyotp

    row = tx.one("SELECT totp_secret, totp_step FROM users WHERE id = :id", id=user.id)
    given, now = "".join(code.split()).encode(), tx.now // _STEP
    if row and row["totp_secret"]:
        for step in range(max(now - 1, row["totp_step"] + 1), now + 2):
            if hmac.compare_digest(pyotp.HOTP(row["totp_secret"]).at(step).encode(), given):
                tx.update("users", user.id, totp_step=step)
                return
    raise invalid("code", "is wrong, or has been used. Try the next one that the app shows")
