"""Stores accounts. Each is one tenant, with its own sender, postal address and time zone."""

from dataclasses import dataclass

from sendara.accounts import sandbox
from sendara.config import SenderSettings
from sendara.core.errors import Code, SendaraError, invalid
from sendara.db import Row, Tx
from sendara.formats.addresses import parse_mailbox

DEFAULT = "default"

_MAX_NAME = 100


@dataclass(frozen=True, slots=True)
class Account:
    id: int
    name: str
    default_from: str
    postal_address: str
    timezone: str
    is_vouched: bool  # the operator chose the default sender

    @property
    def vouched_domain(self) -> str | None:
        """Returns the default sender's domain if the operator chose that sender, or else None.

        Such a domain counts as verified.
        """
        if self.default_from and self.is_vouched:
            return parse_mailbox(self.default_from).domain
        return None


@dataclass(frozen=True, slots=True)
class Profile:
    """Holds validated values to set on an account. A field that is None is left unchanged."""

    default_from: str | None = None
    postal_address: str | None = None
    timezone: str | None = None

    @classmethod
    def from_settings(cls, sender: SenderSettings) -> "Profile":
        """Returns a profile with only the values that are set explicitly in the settings.

        Including the defaults would overwrite what was set with `sendara accounts update`.
        """
        return cls(**sender.model_dump(exclude_unset=True, exclude={"trusted_domains"}))


def create(tx: Tx, name: str, profile: Profile) -> Account:
    if not name.strip() or len(name) > _MAX_NAME or not name.isprintable():
        raise invalid("name", f"must be 1 to {_MAX_NAME} printable characters")
    if tx.one("SELECT 1 FROM accounts WHERE name = :name", name=name):
        raise invalid("name", f'an account named "{name}" exists already')
    account_id = tx.insert("accounts", name=name)
    tx.run(
        "INSERT INTO accounts (id, name) VALUES (:id, :name)",
        id=sandbox.sandbox_id(account_id),
        name=f"(sandbox {account_id})",
    )
    return update(tx, name, profile)


def update(tx: Tx, name: str, profile: Profile, *, is_vouched: bool = True) -> Account:
    """Sets the profile's values on the named account and on its sandbox."""
    tx.run(
        """UPDATE accounts SET default_from = coalesce(:default_from, default_from),
                               is_vouched = coalesce(:is_vouched, is_vouched),
                               postal_address = coalesce(:postal_address, postal_address),
                               timezone = coalesce(:timezone, timezone)
           WHERE abs(id) = :id""",
        id=named(tx, name).id,
        default_from=profile.default_from,
        is_vouched=None if profile.default_from is None else is_vouched,
        postal_address=profile.postal_address,
        timezone=profile.timezone,
    )
    return named(tx, name)


def get(tx: Tx, account_id: int) -> Account:
    [row] = tx.all("SELECT * FROM accounts WHERE id = :id", id=account_id)
    return _account(row)


def named(tx: Tx, name: str) -> Account:
    row = tx.one("SELECT * FROM accounts WHERE name = :name AND id > 0", name=name)
    if row is None:
        raise SendaraError(Code.NOT_FOUND, f'No account is named "{name}".')
    return _account(row)


def every(tx: Tx) -> list[Account]:
    """Returns all accounts, other than sandboxes."""
    return [_account(row) for row in tx.all("SELECT * FROM accounts WHERE id > 0 ORDER BY id")]


def _account(row: Row) -> Account:
    return Account(
        row["id"],
        row["name"],
        row["default_from"],
        row["postal_address"],
        row["timezone"],
        bool(row["is_vouched"]),
    )
