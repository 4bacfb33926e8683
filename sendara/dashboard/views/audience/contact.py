"""Shows one contact's page, and handles its buttons for consent, lists and deletion."""

from typing import Annotated, Literal

from pydantic import NaiveDatetime, StringConstraints
from starlette.responses import Response

from sendara.accounts.audit import AuditEntry
from sendara.accounts.users import Role
from sendara.analytics import engagement
from sendara.audience.changes import editing
from sendara.audience.changes.editing import Changes
from sendara.audience.consent import opt_out_rows, suppressions
from sendara.audience.consent.consent import Consent, Statement
from sendara.audience.contacts import consent_proofs, contacts
from sendara.audience.contacts.consent_proofs import Proof
from sendara.audience.contacts.contacts import Contact
from sendara.audience.events import contact_events
from sendara.audience.lists import lists, members
from sendara.automations.reporting import history
from sendara.automations.store import records
from sendara.core.clock import to_instant
from sendara.core.errors import invalid
from sendara.core.ids import Kind
from sendara.dashboard.choices import static_list_options
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.dashboard.views.automations.log_text import STATUSES
from sendara.db import Tx
from sendara.formats.addresses import Channel
from sendara.operations import activity
from sendara.web.fields import Name

views = Views()

PATH = "/contacts/{contact}"
_MAX_TIMELINE_ENTRIES = 50
_MAX_RUNS = 20

TimelineEntry = activity.ActivityEntry | contact_events.Stored | Proof


class ListForm(Input):
    list_id: Name


class ConsentForm(Input):
    channel: Literal["email", "sms"] = "email"
    time: NaiveDatetime
    how: Annotated[str, StringConstraints(min_length=1, max_length=500)]


@views.get(PATH, Role.VIEWER)
async def show_contact(request: DashboardRequest) -> Response:
    account_id, contact_id = request.account_id, request.id(Kind.CONTACT)

    def read(tx: Tx) -> dict[str, object]:
        contact = contacts.get(tx, account_id, contact_id)
        joined = members.lists_of(tx, account_id, contact_id)
        others = [other for other in lists.every(tx, account_id) if other not in joined]
        addresses = _addresses(tx, contact)
        given = consent_proofs.of(tx, account_id, contact_id)
        runs = history.of_contact(tx, contact_id)[::-1][:_MAX_RUNS]
        return {
            "contact": contact,
            "restrictions": [
                entry for address in addresses for entry in suppressions.entries_on(tx, address)
            ],
            "opt_outs": {address.channel: opt_out_rows.find(tx, address) for address in addresses},
            "proofs": given,
            "lists": joined,
            "other_lists": static_list_options(request, others),
            "engagement": engagement.of(tx, account_id, contact_id),
            "timeline": _timeline(tx, contact, given),
            "runs": runs,
            "run_statuses": STATUSES,
            "automations": records.by_ids(tx, {run.automation_id for run in runs}),
        }

    return request.page("audience/contact.html", **await request.db.read(read))


@views.post(PATH + "/unsubscribe", Role.EDITOR, on_error=show_contact)
async def unsubscribe(request: DashboardRequest) -> Response:
    changes = Changes(email_consent=Consent.UNSUBSCRIBED)
    return await _update(request, changes, "Unsubscribed a contact", "The contact is unsubscribed.")


@views.post(PATH + "/subscribe", Role.EDITOR, on_error=show_contact)
async def subscribe(request: DashboardRequest, body: ConsentForm) -> Response:
    """Subscribes a contact, and records when and how they agreed.

    This is the only view that can end an opt-out.
    """
    contact_id, path, channel = request.id(Kind.CONTACT), _own_path(request), Channel(body.channel)
    agreed_at = to_instant(body.time.replace(tzinfo=request.zone))

    def save(tx: Tx) -> None:
        if agreed_at > tx.now:
            raise invalid("time", "That time is in the future. Give the time at which they agreed")
        changes = Changes(
            email_consent=Consent.SUBSCRIBED if channel is Channel.EMAIL else None,
            sms_consent=Consent.SUBSCRIBED if channel is Channel.SMS else None,
            statements={channel: Statement(agreed_at, body.how, request.user.email)},
        )
        contact = editing.update(tx, request.caller, contact_id, changes)
        if contact.consent_to(channel) is not Consent.SUBSCRIBED:
            raise invalid("time", "They opted out after that time, so they stay unsubscribed")

    await request.change(AuditEntry("Recorded a contact's consent", path), save)
    return request.redirect(path, "Their consent is recorded, and they are subscribed.")


@views.post(PATH + "/activate", Role.EDITOR, on_error=show_contact)
async def activate(request: DashboardRequest) -> Response:
    return await _update(
        request, Changes(is_active=True), "Activated a contact", "The contact is active again."
    )


@views.post(PATH + "/join", Role.EDITOR, on_error=show_contact)
async def join_list(request: DashboardRequest, body: ListForm) -> Response:
    contact_id, path = request.id(Kind.CONTACT), _own_path(request)
    list_id = request.field_id(Kind.LIST, body.list_id, "list_id")
    entry = AuditEntry("Put a contact on a list", path)
    await request.change(entry, members.add, request.caller, list_id, contact_id)
    return request.redirect(path, "The contact is on the list.")


@views.post(PATH + "/lists/{list}/leave", Role.EDITOR, on_error=show_contact)
async def leave_list(request: DashboardRequest) -> Response:
    contact_id, path = request.id(Kind.CONTACT), _own_path(request)
    entry = AuditEntry("Took a contact off a list", path)
    await request.change(entry, members.remove, request.caller, request.id(Kind.LIST), contact_id)
    return request.redirect(path, "The contact is off the list.")


@views.post(PATH + "/delete", Role.EDITOR, on_error=show_contact)
async def delete_contact(request: DashboardRequest) -> Response:
    await request.change(
        "Deleted a contact", editing.delete, request.caller, request.id(Kind.CONTACT)
    )
    return request.redirect("/contacts", "The contact is deleted.")


async def _update(request: DashboardRequest, changes: Changes, entry: str, notice: str) -> Response:
    contact_id, path = request.id(Kind.CONTACT), _own_path(request)
    await request.change(
        AuditEntry(entry, path), editing.update, request.caller, contact_id, changes
    )
    return request.redirect(path, notice)


def _own_path(request: DashboardRequest) -> str:
    return request.path_to(Kind.CONTACT, request.id(Kind.CONTACT))


def _timeline(tx: Tx, contact: Contact, given: list[Proof]) -> list[TimelineEntry]:
    """Returns a contact's mail activity, events and proofs of consent, newest first.

    A message's "queued" or "sent" entry is left out once the message has a later event.
    """
    entries: list[TimelineEntry] = []
    has_later_event = set()
    for entry in activity.newest(tx, contact.account_id, contact.id, 3 * _MAX_TIMELINE_ENTRIES):
        if entry.message_id not in has_later_event or entry.type not in ("accepted", "sent"):
            entries.append(entry)
        has_later_event.add(entry.message_id)
    entries += [*contact_events.posted_of(tx, contact.id, _MAX_TIMELINE_ENTRIES), *given]
    return sorted(entries, key=lambda entry: -entry.occurred_at)[:_MAX_TIMELINE_ENTRIES]


def _addresses(tx: Tx, contact: Contact) -> list[suppressions.Address]:
    texts = {Channel.EMAIL: contact.email, Channel.SMS: contact.phone_number}
    return [
        suppressions.address(tx, contact.account_id, text, by) for by, text in texts.items() if text
    ]
