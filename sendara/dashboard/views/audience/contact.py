"""One contact's page, and what can be done there."""

from starlette.responses import Response

from sendara.accounts.audit import Deed
from sendara.accounts.users import Role
from sendara.addresses import Channel
from sendara.analytics import engagement
from sendara.audience import blocks, contact_events, contacts, editing, lists, members, proofs
from sendara.audience.consent import Consent
from sendara.audience.contacts import Contact
from sendara.audience.editing import Changes
from sendara.audience.proofs import Proof
from sendara.automations import history, records
from sendara.dashboard.choices import static_list_options
from sendara.dashboard.inputs import Input
from sendara.dashboard.routing import Views
from sendara.dashboard.views.automations.log_words import STATUSES
from sendara.dashboard.visit import Visit
from sendara.db import Tx
from sendara.errors import Code, SendaraError
from sendara.ids import Kind
from sendara.operations import activity
from sendara.web.fields import Name

views = Views()

PATH = "/contacts/{contact}"
_MOST_MOMENTS = 50
_MOST_RUNS = 20

Moment = activity.Happening | contact_events.Stored | Proof


class ListForm(Input):
    list_id: Name


class ConsentForm(Input):
    seen: Consent | None = None


@views.get(PATH, Role.VIEWER)
async def show_contact(visit: Visit) -> Response:
    account_id, contact_id = visit.account_id, visit.id(Kind.CONTACT)

    def read(tx: Tx) -> dict[str, object]:
        contact = contacts.get(tx, account_id, contact_id)
        joined = members.lists_of(tx, account_id, contact_id)
        others = [one for one in lists.every(tx, account_id) if one not in joined]
        given = proofs.of(tx, account_id, contact_id)
        runs = history.of_contact(tx, contact_id)[::-1][:_MOST_RUNS]
        return {
            "contact": contact,
            "blocks": _blocks_on(tx, contact),
            "proofs": given,
            "lists": joined,
            "other_lists": static_list_options(visit, others),
            "engagement": engagement.of(tx, account_id, contact_id),
            "timeline": _timeline(tx, contact, given),
            "runs": runs,
            "run_statuses": STATUSES,
            "automations": records.by_ids(tx, {run.automation_id for run in runs}),
        }

    return visit.page("audience/contact.html", **await visit.db.read(read))


@views.post(PATH + "/unsubscribe", Role.EDITOR, on_fault=show_contact)
async def unsubscribe(visit: Visit) -> Response:
    changes = Changes(email_consent=Consent.UNSUBSCRIBED)
    return await _update(visit, changes, "Unsubscribed a contact", "They are unsubscribed.")


@views.post(PATH + "/subscribe", Role.EDITOR, on_fault=show_contact)
async def subscribe(visit: Visit, body: ConsentForm) -> Response:
    contact_id, path = visit.id(Kind.CONTACT), _own_path(visit)

    def save(tx: Tx) -> None:
        now = contacts.get(tx, visit.account_id, contact_id).email_consent
        if now is Consent.UNSUBSCRIBED and body.seen is not now:
            raise SendaraError(Code.INVALID_STATE, "They have opted out since you opened the page.")
        editing.update(tx, visit.caller, contact_id, Changes(email_consent=Consent.SUBSCRIBED))

    await visit.change(Deed("Subscribed a contact", path), save)
    return visit.redirect(path, "They are subscribed.")


@views.post(PATH + "/activate", Role.EDITOR, on_fault=show_contact)
async def activate(visit: Visit) -> Response:
    return await _update(visit, Changes(is_active=True), "Activated a contact", "They are active.")


@views.post(PATH + "/join", Role.EDITOR, on_fault=show_contact)
async def join_list(visit: Visit, body: ListForm) -> Response:
    contact_id, path = visit.id(Kind.CONTACT), _own_path(visit)
    list_id = visit.field_id(Kind.LIST, body.list_id, "list_id")
    deed = Deed("Put a contact on a list", path)
    await visit.change(deed, members.add, visit.caller, list_id, contact_id)
    return visit.redirect(path, "They are on the list.")


@views.post(PATH + "/lists/{list}/leave", Role.EDITOR, on_fault=show_contact)
async def leave_list(visit: Visit) -> Response:
    contact_id, path = visit.id(Kind.CONTACT), _own_path(visit)
    deed = Deed("Took a contact off a list", path)
    await visit.change(deed, members.remove, visit.caller, visit.id(Kind.LIST), contact_id)
    return visit.redirect(path, "They are off the list.")


@views.post(PATH + "/delete", Role.EDITOR, on_fault=show_contact)
async def delete_contact(visit: Visit) -> Response:
    await visit.change("Deleted a contact", editing.delete, visit.caller, visit.id(Kind.CONTACT))
    return visit.redirect("/contacts", "The contact is deleted.")


async def _update(visit: Visit, changes: Changes, deed: str, notice: str) -> Response:
    contact_id, path = visit.id(Kind.CONTACT), _own_path(visit)
    await visit.change(Deed(deed, path), editing.update, visit.caller, contact_id, changes)
    return visit.redirect(path, notice)


def _own_path(visit: Visit) -> str:
    return visit.path_to(Kind.CONTACT, visit.id(Kind.CONTACT))


def _timeline(tx: Tx, contact: Contact, given: list[Proof]) -> list[Moment]:
    """Newest first. That a mail was queued or sent shows only while it is the last news of it."""
    moments: list[Moment] = []
    has_later_news = set()
    for one in activity.newest(tx, contact.account_id, contact.id, 3 * _MOST_MOMENTS):
        if one.message_id not in has_later_news or one.type not in ("accepted", "sent"):
            moments.append(one)
        has_later_news.add(one.message_id)
    moments += [*contact_events.posted_of(tx, contact.id, _MOST_MOMENTS), *given]
    return sorted(moments, key=lambda one: -one.occurred_at)[:_MOST_MOMENTS]


def _blocks_on(tx: Tx, contact: Contact) -> list[blocks.Entry]:
    addresses = {Channel.EMAIL: contact.email, Channel.SMS: contact.phone_number}
    known = (
        blocks.address(tx, contact.account_id, text, by) for by, text in addresses.items() if text
    )
    return [entry for address in known for entry in blocks.entries_on(tx, address)]
