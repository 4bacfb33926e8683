"""Tests every view in the table of views, so that a new view cannot be forgotten."""

import re

import pytest

from sendara.dashboard.views import VIEWS
from tests.support.clients.api import SENDER
from tests.support.clients.dashboard import Tab, signed_in
from tests.support.fixtures.hostile_text import MARK, populate

GUARDED = [view for view in VIEWS if view.role]
PAGES = [view for view in GUARDED if view.method == "GET"]
POSTS = [view for view in GUARDED if view.method == "POST"]
# What a viewer may post: their own affairs, and questions that change nothing.
HARMLESS = re.compile(r"/logout|/profile.*|/lists/count|/editor/preview|.*/simulate")
FOR_ADMINS = re.compile(r"/settings.*|/contacts/privacy.*|.*/source|/received/.+/.+")
LOG = ["audit_log"]
EXPECTED = {
    ("viewer", "/messages/{message}/mail"): 403,
    ("admin", "/messages/{message}/source"): 404,  # only the built-in inbox keeps one
}
# Fits any form, so that a post gets as far as the id in its path.
ANY_FORM = {
    "name": "N",
    "subject": "S",
    "source": "B",
    "role": "viewer",
    "answer": "0",
    "email": "x@example.com",
    "sender": SENDER,
    "url": "https://example.com/hook",
    "time": "2031-01-01T10:00",
    "address": "x@example.com",
}


@pytest.fixture
async def ids(app, admin, smtp, dns, receiver):
    return await populate(app, admin, smtp, dns, receiver)


def path_of(view, ids):
    return re.sub(r"\{(\w+)\}", lambda found: ids[found[1]], view.path)


async def ask(tab, view, ids, **form):
    query = {"key": "hello"} if view.path.endswith("/step") else None
    return await tab.open(view.method, path_of(view, ids), None, data=form or None, params=query)


async def everything(app, *, but=()):
    return {
        name: await app.rows(f"SELECT * FROM {name}")
        for name in await app.row_counts()
        if name not in but
    }


def test_only_signing_in_is_open_and_each_view_has_the_role_that_its_kind_needs():
    assert {view.path for view in VIEWS if not view.role} == {
        *("/login", "/login/code", "/setup/{token}", "/welcome/{token}", "/demo/{token}")
    }
    assert [v.path for v in POSTS if v.role == "viewer" and not HARMLESS.fullmatch(v.path)] == []
    assert [v.path for v in GUARDED if FOR_ADMINS.fullmatch(v.path) and v.role != "admin"] == []
    assert [v.path for v in PAGES if v.path.endswith("export") and v.role == "viewer"] == []


async def test_every_view_needs_a_sign_in_the_role_and_the_forms_token(app, admin, ids):
    guest, tabs = Tab.of(app), {role: await signed_in(app, role) for role in ("viewer", "editor")}
    guest.http.headers["authorization"] = f"Bearer {app.key}"
    tokens = {tab: await tab.csrf() for tab in (guest, admin, *tabs.values())}
    before = await everything(app)
    for view in GUARDED:
        assert (await ask(guest, view, ids, csrf=tokens[guest])).path == "/login", view
        for role in {"viewer": [], "editor": ["viewer"], "admin": ["viewer", "editor"]}[view.role]:
            page = await ask(tabs[role], view, ids, csrf=tokens[tabs[role]], **ANY_FORM)
            assert (page.status, f"Your role is {role}" in page.text) == (403, True), view
    for view in POSTS:
        for token in ("", tokens[tabs["viewer"]]):
            assert (await ask(admin, view, ids, csrf=token, **ANY_FORM)).status == 403, view
    assert await everything(app) == before


async def test_a_post_from_another_site_is_refused_even_with_the_token(app, admin):
    form, headers = {"csrf": await admin.csrf(), "name": "N"}, {"sec-fetch-site": "same-site"}
    await admin.open("POST", "/lists/new", 403, data=form, headers=headers)
    await Tab.of(app).open("POST", "/login", 403, data={"email": "a@b.test", "password": "x"})


async def test_no_view_shows_or_changes_another_accounts_things(app, ids):
    stranger = await signed_in(app, account="other")
    own_list = await (await app.client(account="other")).list()
    form = ANY_FORM | {"csrf": await stranger.csrf(), "list_id": own_list}
    before = await everything(app, but=LOG)
    for view in GUARDED:
        has_id = re.search(r"\{(?!name)", view.path)
        if has_id or view.method == "GET":
            page = await ask(stranger, view, ids, **form)
            assert MARK not in page.html, view
            assert page.status == (404 if has_id else 200), (view, page.errors)
    assert await everything(app, but=LOG) == before


async def test_no_view_takes_another_accounts_id_in_its_query_or_its_form(app, ids):
    stranger = await signed_in(app, account="other")
    for path in (
        "/contacts?on={list}",
        "/contacts/count?on={list}",
        "/contacts/export?on={list}",
        "/drafts/new?copy_of={broadcast}",
        "/drafts/new?template={template}",
        "/templates/new?template={template}",
        "/messages?before={message}",
    ):
        assert MARK not in (await stranger.get(path.format(**ids), 404)).html
    own = await (await app.client(account="other")).contact()
    before = await everything(app, but=[*LOG, "compositions"])
    for action in ("tag", "unsubscribe", "delete"):
        await stranger.post(f"/contacts/bulk/{action}", chosen=ids["contact"], tag="t")
    await stranger.post("/contacts/bulk/join", 404, chosen=own, list_id=ids["list"])
    await stranger.post(f"/contacts/{own}/join", 404, list_id=ids["list"])
    await stranger.post("/contacts/new", 404, email="b@example.com", list_ids=ids["list"])
    await stranger.post("/contacts/privacy/export", 404, person=ids["contact"])
    await stranger.post("/contacts/privacy/erase", 404, person=ids["contact"], is_sure="on")
    draft = {"subject": "S", "source": "B", "sender": SENDER, "to_review": "on"}
    review = await stranger.post("/drafts/new", list_ids=ids["list"], **draft)
    assert MARK not in review.html
    await stranger.post(review.path.replace("/review", "/send"), 409, seen=1)
    rules = f'{{"all": [{{"list_id": "{ids["list"]}"}}]}}'
    assert (await stranger.script("/lists/count", data={"rules_text": rules}))["sample"] == []
    asked = await stranger.script("/editor/preview", data={"reader": f"{MARK}@example.com"})
    assert asked == {"errors": ["No contact has this address."]}
    assert await everything(app, but=[*LOG, "compositions"]) == before


@pytest.mark.parametrize("role", ["viewer", "admin"])
async def test_every_page_keeps_text_as_text_under_the_policy_and_changes_nothing(app, ids, role):
    tab = await signed_in(app, role, email="new@acme.test")
    before, marked = await everything(app, but=LOG), 0
    for view in (one for one in PAGES if role == "admin" or one.role == "viewer"):
        page = await ask(tab, view, ids)
        assert page.status == EXPECTED.get((role, view.path), 200), (view, page.text)
        headers = page.response.headers
        policy = headers["content-security-policy"]
        assert "default-src 'none'" in policy
        assert headers["cache-control"] == "no-store"
        if policy.startswith("sandbox"):
            assert "script" not in policy
        elif "html" in headers["content-type"]:
            assert "unsafe" not in policy
            assert not page.soup.select("[onerror], [style], style, script:not([src])"), view
            assert not page.soup.select("iframe:not([sandbox]), [sandbox*=scripts]"), view
            marked += MARK in page.text
    assert marked > 20
    assert await everything(app, but=LOG) == before


async def test_a_viewer_is_offered_nothing_that_they_may_not_do(app, ids):
    viewer = await signed_in(app, "viewer")
    restricted = [view for view in GUARDED if view.role != "viewer"]
    restricted = {(view.method, path_of(view, ids)) for view in restricted}
    for view in (one for one in PAGES if one.role == "viewer"):
        soup = (await ask(viewer, view, ids)).soup
        links = {("GET", a["href"].partition("?")[0]) for a in soup.select("a[href]")}
        buttons = soup.select("form[method=post] button:not([type=button])")
        posts = {("POST", one.find_parent("form")["action"].partition("?")[0]) for one in buttons}
        assert not (links | posts) & restricted, view


@pytest.mark.parametrize(
    "junk", ["", "\x00", "9" * 30, "é" * 1100], ids=["empty", "nul", "huge", "long"]
)
async def test_no_field_of_junk_breaks_a_view(app, admin, ids, junk):
    """Relies on the `app` fixture, which fails the test at any error in the log."""
    token = await admin.csrf()
    for view in (one for one in GUARDED if one.query or one.body):
        query = dict.fromkeys(view.query.model_fields if view.query else (), junk)
        form = dict.fromkeys(view.body.model_fields if view.body else (), junk) | {"csrf": token}
        for params in (query, None) if view.body else [{name: junk} for name in query]:
            page = await admin.open(view.method, path_of(view, ids), None, params=params, data=form)
            assert page.status < 500, view


async def test_an_unknown_address_gets_a_page_and_the_apis_keep_their_errors(app, admin):
    assert "No page has this address" in (await admin.get("/nowhere", 404)).text
    assert (await admin.get("/v1/nowhere", 404)).response.json()["error"]["code"] == "not_found"
    assert "404 not_found" in await app.refused("GET", "/nowhere")
    await admin.get("/static/x/../../daemon.py", 404)
    page = await admin.open("GET", "/", headers={"origin": "https://evil.test"})
    assert "access-control-allow-origin" not in page.response.headers
