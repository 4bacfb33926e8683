"""Lists, whose members are chosen, and segments, whose rules choose them."""

from starlette.responses import JSONResponse, Response

from sendara.accounts.audit import Deed
from sendara.accounts.users import Role
from sendara.audience.lists import lists, search, segments
from sendara.audience.lists.lists import ContactList
from sendara.audience.lists.search import Search
from sendara.audience.lists.segment_rules import Rules
from sendara.automations.triggers import segment_entrants
from sendara.core.errors import SendaraError, invalid
from sendara.core.ids import Kind
from sendara.dashboard import formatting, inputs
from sendara.dashboard.choices import rule_choices
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import Visit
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
        except (ValueError, SendaraError) as error:
            raise invalid("segment_rules", f"are not complete: {error}") from None


class ListForm(RulesForm):
    name: Name
    confirmed_text: str = ""  # the rules for which the user has agreed that contacts enter


@views.get("/lists", Role.VIEWER)
async def list_lists(visit: Visit) -> Response:
    def read(tx: Tx) -> list[tuple[ContactList, int | None]]:
        return [(one, _size(tx, one)) for one in lists.every(tx, visit.account_id)]

    return visit.page("audience/lists.html", lists=await visit.db.read(read))


@views.get("/lists/new", Role.EDITOR)
async def new_list(visit: Visit) -> Response:
    return visit.page("audience/list.html", list=None)


@views.post("/lists/new", Role.EDITOR, on_fault=new_list)
async def create_list(visit: Visit, body: ListForm) -> Response:
    return await _create(visit, body.name, None)


@views.get("/lists/new-segment", Role.EDITOR)
async def new_segment(visit: Visit) -> Response:
    return await _draw_segment(visit, None, '{"tags": [""]}')


@views.post("/lists/new-segment", Role.EDITOR, on_fault=new_segment)
async def create_segment(visit: Visit, body: ListForm) -> Response:
    return await _create(visit, body.name, body.to_rules() or Rules())


@views.post("/lists/count", Role.VIEWER)
async def count_segment(visit: Visit, body: RulesForm) -> Response:
    """Rules that cannot be used are an answer too, since they are still being written."""

    def read(tx: Tx) -> dict[str, object]:
        rules = body.to_rules() or Rules()
        count = segments.count(tx, visit.account_id, rules)
        window = Window(min(count, _SAMPLE), descending=True)
        sample = search.page(tx, visit.account_id, Search(rules), window)
        verb = "matches" if count == 1 else "match"
        names = [one.email or one.phone_number for one in sample]
        return {"words": f"{formatting.count(count, 'contact')} {verb}", "sample": names}

    try:
        return JSONResponse(await visit.db.read(read))
    except SendaraError as error:
        return JSONResponse({"words": inputs.message_in_words(error.message), "sample": []})


@views.get(_PATH, Role.VIEWER)
async def show_list(visit: Visit) -> Response:
    found = await visit.db.read(lists.get, visit.account_id, visit.id(Kind.LIST))
    if found.rules is None:
        return visit.page("audience/list.html", list=found, size=await visit.db.read(_size, found))
    return await _draw_segment(visit, found, found.rules.model_dump_json(exclude_unset=True))


@views.post(_PATH, Role.EDITOR, on_fault=show_list)
async def save_list(visit: Visit, body: ListForm) -> Response:
    list_id = visit.id(Kind.LIST)
    if body.confirmed_text != body.rules_text and (rules := body.to_rules()):
        await _check_entrants(visit, list_id, rules)
    deed = Deed(f"Edited “{body.name}”", visit.path_to(Kind.LIST, list_id))
    saved = await visit.change(
        deed, lists.update, visit.caller, list_id, body.name, body.to_rules()
    )
    return _leave(visit, saved, f"“{body.name}” is saved.")


@views.post(_PATH + "/delete", Role.EDITOR, on_fault=show_list)
async def delete_list(visit: Visit) -> Response:
    found = await visit.db.read(lists.get, visit.account_id, visit.id(Kind.LIST))
    await visit.change(f"Deleted {_named(found)}", lists.delete, visit.account_id, found.id)
    return visit.redirect("/lists", f"“{found.name}” is deleted.")


async def _create(visit: Visit, name: str, rules: Rules | None) -> Response:
    def deed(made: ContactList) -> Deed:
        return Deed(f"Made {_named(made)}", visit.path_to(Kind.LIST, made.id))

    made = await visit.change(deed, lists.create, visit.account_id, name, rules)
    return _leave(visit, made, f"“{name}” is ready.")


async def _check_entrants(visit: Visit, list_id: int, rules: Rules) -> None:
    """Asks before new rules bring contacts into a running automation, which may mail them."""
    if rules == (await visit.db.read(lists.get, visit.account_id, list_id)).rules:
        return
    entrants = await visit.db.rehearse(segment_entrants.of_new_rules, visit.caller, list_id, rules)
    if counts := [f"up to {formatting.count(n, 'contact')} into “{name}”" for name, n in entrants]:
        problem = f"Nothing is saved yet. These conditions bring {' and '.join(counts)} at once"
        raise invalid("confirmed_text", problem)


def _leave(visit: Visit, saved: ContactList, notice: str) -> Response:
    """The browser keeps a segment's unsaved rules, and has to be told that they are saved."""
    return (visit.redirect if saved.rules is None else visit.saved)("/lists", notice)


async def _draw_segment(visit: Visit, segment: ContactList | None, rules: str) -> Response:
    choices = await visit.db.read(rule_choices, visit.account_id)
    values = {"name": segment and segment.name, "rules_text": rules}
    return visit.page("audience/segment.html", list=segment, values=values, choices=choices)


def _size(tx: Tx, one: ContactList) -> int | None:
    """None where the page is to ask for it afterwards."""
    return search.count(tx, one.account_id, Search(on_list=one)) if search.is_quick(tx) else None


def _named(one: ContactList) -> str:
    return f"the {'list' if one.rules is None else 'segment'} “{one.name}”"
