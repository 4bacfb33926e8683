"""Takes a form's submissions, and confirms them where that is needed.

Anyone can type anyone's address. So an unconfirmed signup cannot change a contact's existing data,
undo an opt-out or reactivate a contact, and only a few mails can be sent because of it.
"""

import re
from dataclasses import dataclass
from enum import StrEnum

from pydantic import BaseModel

from sendara.audience.changes import editing, imported_suppressions
from sendara.audience.changes.editing import Changes
from sendara.audience.consent import consent, list_opt_outs, suppressions
from sendara.audience.consent.suppressions import Address, Restriction
from sendara.audience.contacts import consent_proofs, contacts, sms_consent
from sendara.audience.contacts.consent_proofs import Act, Proof, Visitor
from sendara.audience.contacts.contacts import Contact
from sendara.audience.events import signals
from sendara.audience.events.signals import SignalKind
from sendara.audience.lists import members
from sendara.content import links
from sendara.content.authoring import system_mail
from sendara.content.links import PROOF_LASTS, Links
from sendara.core.clock import DAY, MINUTE, Instant
from sendara.core.errors import Code, SendaraError, invalid
from sendara.core.logs import Log
from sendara.core.tokens import Purpose
from sendara.db import Row, Tx
from sendara.formats.addresses import check_email, check_phone
from sendara.forms import forms
from sendara.forms.forms import Form
from sendara.sending.single import single_send
from sendara.sending.single.send_requests import Send

log = Log(__name__)

_COOL_DOWN = 10 * MINUTE
_MAILS_A_DAY = 5  # to one address, over all of an account's forms
_MAX_NAME = 100


class Outcome(StrEnum):
    SUBSCRIBED = "subscribed"
    PENDING = "pending"


class Submission(BaseModel, frozen=True):
    email: str
    first_name: str
    last_name: str
    phone: str
    visitor: Visitor


@dataclass(frozen=True, slots=True)
class Confirmation:
    form: Form
    email: str
    done: bool


def usual_outcome(form: Form) -> Outcome:
    return Outcome.PENDING if form.design.double_opt_in else Outcome.SUBSCRIBED


def submit(tx: Tx, slug: str, typed: Submission, own_links: Links) -> Outcome:
    form = forms.published(tx, slug)
    submission = _checked(form, typed)
    address = suppressions.address(tx, form.owner.account_id, submission.email)
    imported_suppressions.resolve(tx, address.account_id, address.channel, [submission.email])
    if form.design.double_opt_in or _gets_no_mail(tx, form, address):
        _ask_to_confirm(tx, form, submission, address, own_links)
        return Outcome.PENDING
    _subscribe(tx, form, submission, submitted_at=tx.now, confirmed=False)
    forms.count_submission(tx, form)
    return Outcome.SUBSCRIBED


def look_up(tx: Tx, token: str) -> Confirmation:
    form, submission, row = _signup(tx, token)
    return Confirmation(form, submission.email, bool(row["confirmed"]))


def confirm(tx: Tx, token: str, visitor: Visitor) -> Confirmation:
    """Confirms a signup from its mailed link, and subscribes the person.

    The link takes effect only once, so that an old link cannot undo a later opt-out.
    """
    form, submission, row = _signup(tx, token)
    if not row["confirmed"]:
        list_opt_outs.lift(tx, form.design.list_id, row["address_hash"])
        address = suppressions.address(tx, form.owner.account_id, submission.email)
        consent.reactivate(tx, form.owner, address)
        consent.opt_in(tx, form.owner, address)
        contact_id = _subscribe(
            tx, form, submission, submitted_at=row["created_at"], confirmed=True
        )
        consent_proofs.add(
            tx, contact_id, Proof(Act.CONFIRMED, tx.now, *visitor, form.id, form.design.name)
        )
        tx.run(
            "UPDATE signups SET confirmed = 1 WHERE address_hash = :hash AND +form_id = :form",
            hash=row["address_hash"],
            form=form.id,
        )
    return Confirmation(form, submission.email, done=True)


def count_unconfirmed(tx: Tx, form: Form) -> int:
    """Counts the people whose signup on a form is unconfirmed and whose link has not expired."""
    count = tx.value(
        """SELECT count(DISTINCT address_hash) FROM signups
           WHERE form_id = :form AND confirmed = 0 AND +created_at >= :since""",
        form=form.id,
        since=tx.now - PROOF_LASTS,
    )
    return int(count)


def prune(tx: Tx) -> Instant:
    """Deletes signups whose confirmation link has expired. Returns when to run again."""
    pruned = tx.run(
        "DELETE FROM signups WHERE id IN (SELECT id FROM signups WHERE created_at < :t LIMIT 1000)",
        t=tx.now - PROOF_LASTS,
    )
    return tx.now if pruned else tx.now + DAY


def _checked(form: Form, typed: Submission) -> Submission:
    """Validates and tidies a submission, keeping only the fields that the form asks for."""
    values = {}
    for name, ask in form.design.asks:
        values[name] = " ".join(getattr(typed, name).split()) if ask.enabled else ""
        if ask.enabled and ask.required and not values[name]:
            raise invalid(name, "is required")
        if len(values[name]) > _MAX_NAME:
            raise invalid(name, f"must have at most {_MAX_NAME} characters")
    values["phone"] = re.sub("[ ()./-]", "", values["phone"])
    values["email"] = typed.email.strip()
    if not values["email"]:
        raise invalid("email", "is required")
    for name, check in (("email", check_email), ("phone", check_phone)):
        try:
            values[name] = values[name] and check(values[name])
        except ValueError as error:
            raise invalid(name, str(error)) from None
    return typed.model_copy(update=values)


def _gets_no_mail(tx: Tx, form: Form, address: Address) -> bool:
    """Returns whether the person has opted out, of everything or of the list, or is inactive."""
    restrictions = suppressions.among(tx, address.account_id, address.channel, [address.hash])
    left_list = list_opt_outs.among(tx, form.design.list_id, [address.hash])
    return bool(left_list or restrictions.unsubscribed or restrictions.inactive)


def _ask_to_confirm(
    tx: Tx, form: Form, submission: Submission, address: Address, own_links: Links
) -> None:
    """Stores a signup and mails its confirmation link.

    Does nothing if the address is suppressed or was recently sent such a link. The visitor gets the
    same answer either way.
    """
    if Restriction.SUPPRESSED in suppressions.on(tx, address) or _was_just_asked(tx, form, address):
        return
    signup_id = tx.insert(
        "signups",
        form_id=form.id,
        list_id=form.design.list_id,
        address_hash=address.hash,
        submission=submission.model_dump_json(),
        created_at=tx.now,
    )
    url = own_links.proof_url(Purpose.CONFIRM_SIGNUP, signup_id, tx.now)
    body = system_mail.confirm_signup(url, form.design.title)
    try:
        single_send.send(tx, form.owner, Send(submission.email, body, form.design.sender or None))
    except SendaraError as error:
        log.warning("cannot send a form's confirmation", form=form.slug, error=error)
        raise SendaraError(error.code, "We cannot send the confirmation mail just now.") from None
    forms.count_submission(tx, form)


def _was_just_asked(tx: Tx, form: Form, address: Address) -> bool:
    recent = tx.all(
        """SELECT s.form_id, s.created_at, s.confirmed FROM signups s CROSS JOIN forms f
           WHERE s.address_hash = :hash AND +s.created_at > :since
             AND f.id = s.form_id AND f.account_id = :account""",
        hash=address.hash,
        since=tx.now - DAY,
        account=address.account_id,
    )
    waiting = (time for form_id, time, confirmed in recent if form_id == form.id and not confirmed)
    return len(recent) >= _MAILS_A_DAY or any(time > tx.now - _COOL_DOWN for time in waiting)


def _subscribe(
    tx: Tx, form: Form, submission: Submission, *, submitted_at: Instant, confirmed: bool
) -> int:
    owner = form.owner
    address = suppressions.address(tx, owner.account_id, submission.email)
    existing = contacts.by_identifier(tx, owner.account_id, "email_hash", address.hash)
    contact_id = editing.apply(
        tx, owner, existing, _changes(tx, form, submission, existing, confirmed)
    )
    consent.opt_in(tx, owner, address)
    target = members.static_list(tx, owner.account_id, form.design.list_id)
    joined = members.add_all(tx, owner, target, [contact_id])
    if joined or confirmed or not _has_proof(tx, form, contact_id):  # a mere repeat proves nothing
        proof = Proof(Act.SIGNED_UP, submitted_at, *submission.visitor, form.id, form.design.name)
        consent_proofs.add(tx, contact_id, proof)
    signals.emit(tx, owner, SignalKind.FORM_SIGNED, [str(form.id)], [contact_id])
    return contact_id


def _changes(
    tx: Tx, form: Form, submission: Submission, existing: Contact | None, confirmed: bool
) -> Changes:
    def allowed(field: str, value: str) -> str | None:
        return value if value and (confirmed or not getattr(existing, field, None)) else None

    phone = submission.phone
    if contacts.by_identifier(tx, form.owner.account_id, "phone_number", phone):
        phone = ""  # refusing it would tell the visitor that we know the number
    number = allowed("phone_number", phone)
    return Changes(
        email=None if existing else submission.email,
        first_name=allowed("first_name", submission.first_name),
        last_name=allowed("last_name", submission.last_name),
        phone_number=number,
        sms_consent=sms_consent.consent_for(existing, number),
    )


def _has_proof(tx: Tx, form: Form, contact_id: int) -> bool:
    return any(
        proof.form_id == form.id
        for proof in consent_proofs.of(tx, form.owner.account_id, contact_id)
    )


def _is_void(tx: Tx, form: Form, signup: Row) -> bool:
    """Returns whether, since a signup, its form's list has changed or the person has opted out."""
    return signup["list_id"] != form.design.list_id or bool(
        tx.one(
            """SELECT 1 FROM opt_outs
               WHERE address_hash = :hash AND account_id = :account
                 AND coalesce(repeated_at, updated_at) > :since
               UNION ALL SELECT 1 FROM list_opt_outs
               WHERE list_id = :list AND address_hash = :hash AND created_at > :since""",
            hash=signup["address_hash"],
            account=form.owner.account_id,
            list=signup["list_id"],
            since=signup["created_at"],
        )
    )


def _signup(tx: Tx, token: str) -> tuple[Form, Submission, Row]:
    signup_id = links.read_proof(tx.keyring.tokens, Purpose.CONFIRM_SIGNUP, token, tx.now)
    row = tx.one("SELECT * FROM signups WHERE id = :id", id=signup_id)
    form = None if row is None else forms.find(tx, row["form_id"])
    if row is None or form is None or (not row["confirmed"] and _is_void(tx, form, row)):
        raise links.lapsed()
    if not forms.has_list(tx, form):
        raise SendaraError(Code.INVALID_TOKEN, "The list that this link is for no longer exists.")
    return form, Submission.model_validate_json(row["submission"]), row
