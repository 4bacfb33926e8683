"""Creates, changes and reads signup forms."""

import re
import secrets
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from sendara.accounts import accounts
from sendara.accounts.caller import Caller
from sendara.audience.lists import lists
from sendara.core.clock import Instant
from sendara.core.errors import Code, SendaraError, invalid, not_found
from sendara.db import Row, Tx
from sendara.domains import senders

THANKS = "Thanks for subscribing!"


class Ask(BaseModel, frozen=True):
    enabled: bool = False
    required: bool = False


class Asks(BaseModel, frozen=True):
    first_name: Ask = Ask()
    last_name: Ask = Ask()
    phone: Ask = Ask()


class Look(BaseModel, frozen=True):
    heading: str = ""
    description: str = ""
    button_text: str = ""
    branding: bool = True


class Design(BaseModel, frozen=True):
    name: str
    list_id: int
    is_active: bool = True
    double_opt_in: bool = False
    sender: str = ""  # of the confirmation mail; empty is the account's default
    asks: Asks = Asks()
    look: Look = Look()
    success_message: str = THANKS
    redirect_url: str = ""

    @property
    def title(self) -> str:
        return self.look.heading or self.name

    @property
    def button_text(self) -> str:
        return self.look.button_text or "Subscribe"


@dataclass(frozen=True, slots=True)
class Form:
    id: int
    slug: str
    owner: Caller
    design: Design
    submissions: int
    created_at: Instant
    updated_at: Instant


def create(tx: Tx, caller: Caller, design: Design) -> Form:
    _check_list(tx, caller, design.list_id)
    _check_sender(tx, caller, design.sender)
    form_id = tx.insert(
        "forms",
        account_id=caller.account_id,
        slug=_free_slug(tx, caller, design.name),
        design=design.model_dump_json(),
        created_at=tx.now,
        updated_at=tx.now,
    )
    return get(tx, caller, form_id)


def update(tx: Tx, caller: Caller, form_id: int, changes: Mapping[str, Any]) -> Form:
    """Changes the given fields of a form's `Design`. The slug stays, since other sites embed it."""
    form = get(tx, caller, form_id)
    if "list_id" in changes:
        _check_list(tx, caller, changes["list_id"])
    _check_sender(tx, form.owner, changes.get("sender", ""))
    design = Design(**dict(form.design) | dict(changes))
    tx.update("forms", form_id, design=design.model_dump_json(), updated_at=tx.now)
    return get(tx, caller, form_id)


def delete(tx: Tx, caller: Caller, form_id: int) -> None:
    tx.run("DELETE FROM forms WHERE id = :id", id=get(tx, caller, form_id).id)


def get(tx: Tx, caller: Caller, form_id: int) -> Form:
    form = find(tx, form_id)
    if form is None or form.owner.account_id != caller.account_id:
        raise not_found("form")
    return form


def find(tx: Tx, form_id: int) -> Form | None:
    row = tx.one("SELECT * FROM forms WHERE id = :id", id=form_id)
    return None if row is None else _form(row)


def every(tx: Tx, caller: Caller) -> list[Form]:
    sql = "SELECT * FROM forms WHERE account_id = :account ORDER BY id DESC"
    return [_form(row) for row in tx.all(sql, account=caller.account_id)]


def published(tx: Tx, slug: str) -> Form:
    form = find(tx, tx.value("SELECT id FROM forms WHERE slug = :slug", slug=slug))
    if not (form and form.design.is_active and has_list(tx, form)):
        raise not_found("form")
    return form


def has_list(tx: Tx, form: Form) -> bool:
    return lists.find(tx, form.owner.account_id, form.design.list_id) is not None


def count_submission(tx: Tx, form: Form) -> None:
    tx.run("UPDATE forms SET submissions = submissions + 1 WHERE id = :id", id=form.id)


def _check_list(tx: Tx, caller: Caller, list_id: int) -> None:
    found = lists.find(tx, caller.account_id, list_id)
    if found is None or found.rules is not None:
        raise invalid("list_id", "must name a static list of this account")


def _check_sender(tx: Tx, owner: Caller, sender: str) -> None:
    """Raises an error if a form's sender is unverified, before a visitor's signup fails on it."""
    account = accounts.get(tx, owner.account_id)
    if sender and not owner.test_mode and not senders.is_verified(tx, account, sender):
        raise SendaraError(Code.FROM_NOT_VERIFIED, "from_email: its domain is not verified")


def _free_slug(tx: Tx, caller: Caller, name: str) -> str:
    """Returns an unused URL slug for a form's name.

    A form in a sandbox always gets a suffix, so that the plain slug stays free for a real form.
    """
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    slug = stem = "-".join(re.findall("[a-z0-9]+", plain[:60])) or "form"
    is_taken = "SELECT 1 FROM forms WHERE slug = :slug"
    while (caller.test_mode and slug == stem) or tx.one(is_taken, slug=slug):
        slug = f"{stem}-{secrets.token_hex(3)}"
    return slug


def _form(row: Row) -> Form:
    return Form(
        id=row["id"],
        slug=row["slug"],
        owner=Caller(row["account_id"]),
        design=Design.model_validate_json(row["design"]),
        submissions=row["submissions"],
        created_at=row["created_at"],
        updated_at=row["updated_at"],
    )
