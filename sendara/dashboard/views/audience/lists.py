"""Handles the pages of lists and segments."""

from starlette.responses import JSONResponse, Response

from sendara.accounts.audit import AuditEntry
from sendara.accounts.users import Role
from sendara.audience.lists import lists, search, segment_sql
from sendara.audience.lists.lists import ContactList
from sendara.audience.lists.search import Search
from sendara.audience.lists.segment_rules import Rules
from sendara.automations.triggers import segment_entrants
from sendara.core.errors import SendaraError, invalid
from sendara.core.ids import Kind
from sendara.dashboard import error_messages, formatting
from sendara.dashboard.choices import rule_choices
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.db import Tx
from sendara.db.paging import Window
from sendara.formats import validation
from sendara.web import bodies
from sendara.web.fields import Name

views = Views()

_PATH = "/lists/{list}"
_SAMPLE = 8


class RulesForm(Input):
    rules_text: str | None = None  # JSON, from the builder

    def to_rules(self) -> Rules | None:
        if self.rules_text is None:
            return None
        try:
            return bodies.validate(Rules, validation.parse_json(self.rules_text.encode()))
        except (ValueError, SendaraError):
            problem = (
                "are not complete. Check that each contact_list has a value that suits its test"
            )
            raise invalid("segment_rules", problem) from None


class ListForm(RulesForm):
    name: Name
    confirmed_text: str = ""  # the rules for which the user has agreed that contacts enter


@views.get("/lists", Role.VIEWER)
async def list_lists(request: DashboardRequest) -> Response:
    def read(tx: Tx) -> list[tuple[ContactList, int | None]]:
        return [
            (contact_list, _size(tx, contact_list))
            for contact_list in lists.every(tx, request.account_id)
        ]

    return request.page("audience/lists.html", lists=await request.db.read(read))


@views.get("/lists/new", Role.EDITOR)
async def new_list(request: DashboardRequest) -> Response:
    return request.page("audience/list.html", list=None)


@views.post("/lists/new", Role.EDITOR, on_error=new_list)
async def create_list(request: DashboardRequest, body: ListForm) -> Response:
    return await _create(request, body.name, None)


@views.get("/lists/new-segment", Role.EDITOR)
async def new_segment(request: DashboardRequest) -> Response:
    return await _render_segment(request, None, '{"tags": [""]}')


@views.post("/lists/new-segment", Role.EDITOR, on_error=new_segment)
async def create_segment(request: DashboardRequest, body: ListForm) -> Response:
    return await _create(request, body.name, body.to_rules() or Rules())


@views.post("/lists/count", Role.VIEWER)
async def count_segment(request: DashboardRequest, body: RulesForm) -> Response:
    """Returns the number of contacts that match a segment's unsaved rules, and a few addresses.

    Invalid rules get a message with status 200, since the user is still writing them.
    """

    def read(tx: Tx) -> dict[str, object]:
        rules = body.to_rules() or Rules()
        count = segment_sql.count(tx, request.account_id, rules)
        window = Window(min(count, _SAMPLE), descending=True)
        sample = search.page(tx, request.account_id, Search(rules), window)
        verb = "matches" if count == 1 else "match"
        names = [contact.email or contact.phone_number for contact in sample]
        return {"caption": f"{formatting.count(count, 'contact')} {verb}", "sample": names}

    try:
        return JSONResponse(await request.db.read(read))
    except SendaraError as error:
        return JSONResponse({"caption": error_messages.of_error(error), "sample": []})


@views.get(_PATH, Role.VIEWER)
async def show_list(request: DashboardRequest) -> Response:
    found = await request.db.read(lists.get, request.account_id, request.id(Kind.LIST))
    if found.rules is None:
        return request.page(
            "audience/list.html", list=found, size=await request.db.read(_size, found)
        )
    return await _render_segment(request, found, found.rules.model_dump_json(exclude_unset=True))


@views.post(_PATH, Role.EDITOR, on_error=show_list)
async def save_list(request: DashboardRequest, body: ListForm) -> Response:
    list_id = request.id(Kind.LIST)
    if body.confirmed_text != body.rules_text and (rules := body.to_rules()):
        await _check_entrants(request, list_id, rules)
    audit_entry = AuditEntry(f"Edited “{body.name}”", request.path_to(Kind.LIST, list_id))
    saved = await request.change(
        audit_entry, lists.update, request.caller, list_id, body.name, body.to_rules()
    )
    return _leave(request, saved, f"“{body.name}” is saved.")


@views.post(_PATH + "/delete", Role.EDITOR, on_error=show_list)
async def delete_list(request: DashboardRequest) -> Response:
    found = await request.db.read(lists.get, request.account_id, request.id(Kind.LIST))
    await request.change(f"Deleted {_named(found)}", lists.delete, request.account_id, found.id)
    return request.redirect("/lists", f"“{found.name}” is deleted.")


async def _create(request: DashboardRequest, name: str, rules: Rules | None) -> Response:
    def audit_entry(made: ContactList) -> AuditEntry:
        return AuditEntry(f"Made {_named(made)}", request.path_to(Kind.LIST, made.id))

    made = await request.change(audit_entry, lists.create, request.account_id, name, rules)
    return _leave(request, made, f"“{name}” is ready.")


async def _check_entrants(request: DashboardRequest, list_id: int, rules: Rules) -> None:
    """Refuses the save, and asks the user to confirm it, if a segment's new rules would start runs.

    Contacts who newly match the segment enter the automations that it triggers, and may be mailed
    at once.
    """
    if rules == (await request.db.read(lists.get, request.account_id, list_id)).rules:
        return
    entrants = await request.db.dry_run(
        segment_entrants.of_new_rules, request.caller, list_id, rules
    )
    if counts := [
        f"up to {formatting.count(count, 'contact')} into “{name}”" for name, count in entrants
    ]:
        problem = f"Nothing is saved yet. These conditions bring {' and '.join(counts)} at once"
        raise invalid("confirmed_text", problem)


def _leave(request: DashboardRequest, saved: ContactList, notice: str) -> Response:
    """Redirects to the lists after a save.

    For a segment, it also tells the browser to discard its copy of the unsaved edits.
    """
    return (request.redirect if saved.rules is None else request.saved)("/lists", notice)


async def _render_segment(
    request: DashboardRequest, segment: ContactList | None, rules: str
) -> Response:
    choices = await request.db.read(rule_choices, request.account_id)
    values = {"name": segment and segment.name, "rules_text": rules}
    return request.page("audience/segment.html", list=segment, values=values, choices=choices)


def _size(tx: Tx, contact_list: ContactList) -> int | None:
    """Counts a list's members, or returns None if there are too many contacts to count quickly.

    The page then fetches the count in a separate request.
    """
    return (
        search.count(tx, contact_list.account_id, Search(on_list=contact_list))
        if search.is_quick(tx)
        else None
    )


def _named(contact_list: ContactList) -> str:
    return f"the {'list' if contact_list.rules is None else 'segment'} “{contact_list.name}”"
