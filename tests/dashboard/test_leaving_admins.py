"""Tests that an admin's keys and links do not let them back in after removal or demotion."""

import pytest

from sendara.db import Tx, schema
from tests.support.clients.api import Api
from tests.support.clients.commands import Commands
from tests.support.clients.dashboard import Tab, make_user, signed_in

BOB = "bob@acme.test"


async def make_key(app, tab, name):
    page = await tab.post("/settings/keys", name=name, scope="admin")
    return Api(app.http, page.texts(".copy code")[0])


async def invite(tab, email):
    return (await tab.post("/settings/users", email=email, role="admin")).texts(".copy code")[0]


async def works(api):
    return (await api.request("GET", "/v1/keys")).status_code == 200


async def key_ids(app):
    return {key["name"]: key["id"] for key in (await app.get("/v1/keys"))["keys"]}


@pytest.fixture
async def bob(app, admin):
    return await signed_in(app, email=BOB)


@pytest.mark.parametrize(
    ("button", "fields"), [("Remove the user", {}), ("Save the role", {"role": "editor"})]
)
async def test_their_links_end_and_their_keys_are_offered(app, admin, bob, button, fields):
    await make_user(app, email="cy@acme.test")
    reset = await (await bob.get("/settings/users")).submit("Make the link", within="cy@")
    links = [await invite(bob, "again@acme.test"), reset.texts(".copy code")[0]]
    others_link = await invite(admin, "dee@acme.test")
    first, shop = await make_key(app, bob, "First"), await make_key(app, bob, "Shop")
    child = Api(
        app.http, (await first.create("/v1/keys", {"scope": "admin", "name": "Child"}))["key"]
    )
    await make_key(app, admin, "Taken over")
    await make_key(app, admin, "Not theirs")
    ids = await key_ids(app)
    await child.post(f"/v1/keys/{ids['Taken over']}/rotate")

    page = await admin.get("/settings/users")
    offered = {
        box["value"]
        for box in page.soup.select(f"dialog[aria-label*='Remove {BOB}'] [name=revoke]")
    }
    assert offered == {ids[name] for name in ("First", "Shop", "Child", "Taken over")}
    page = await page.submit(button, within=BOB, revoke=list(offered - {ids["Shop"]}), **fields)

    assert "They still hold 1 working API key." in page.html
    assert [await works(key) for key in (first, child, shop)] == [False, False, True]
    for link in links:
        await Tab.of(app).get(link, 400)
    await Tab.of(app).get(others_link)


@pytest.mark.parametrize("options", [(), ("--revoke-keys",)])
@pytest.mark.parametrize("command", [("remove",), ("update", "--role", "viewer")])
async def test_so_does_the_command(app, bob, tmp_path, dns, command, options):
    link = await invite(bob, "again@acme.test")
    await make_key(app, bob, "Shop")
    key_id, commands = (await key_ids(app))["Shop"], Commands(tmp_path, dns)
    commands.file.touch()
    ran = await commands.run("users", *command, BOB, *options)
    assert (ran.code, key_id in ran.err) == (0, True)
    assert ("Shop" in await key_ids(app)) == (not options)
    await Tab.of(app).get(link, 400)


async def test_the_upgrade_finds_the_makers_of_keys_and_links_in_the_log(app, admin, bob):
    await app.advance(seconds=1)
    await make_key(app, admin, "Another's")
    await app.advance(seconds=1)
    await make_key(app, bob, "Shop")
    await invite(bob, "again@acme.test")
    owners = "SELECT id, user_id FROM api_keys UNION SELECT user_id, issued_by FROM tickets"
    known = set(await app.rows(owners))

    await app.db.write(Tx.run, "UPDATE api_keys SET user_id = NULL")
    await app.db.write(Tx.run, "UPDATE tickets SET issued_by = NULL")
    for update in schema.scripts()[20].split("\nUPDATE ")[1:]:
        await app.db.write(Tx.run, f"UPDATE {update}")
    assert set(await app.rows(owners)) == known
