import shlex

import pytest

from tests.support.clients.api import Api, picked
from tests.support.clients.dashboard import HOSTILE


async def make(admin, **fields):
    return await (await admin.get("/settings/keys")).submit("Make the key", **fields)


@pytest.mark.parametrize(
    ("fields", "status"),
    [
        ({"scope": "send"}, 201),
        ({"scope": "read"}, 200),
        ({"scope": "limited", "permissions": "sequences:read"}, 200),
        ({"scope": "limited", "permissions": "subscribers:read"}, 200),
    ],
)
async def test_the_command_shown_with_a_new_key_works(app, admin, fields, status):
    command = (await make(admin, **fields)).soup.select(".copy code")[1].text
    _, url, *rest = shlex.split(command.replace("\\\n", ""))
    options = list(zip(rest[::2], rest[1::2], strict=True))
    headers = dict(value.split(": ") for name, value in options if name == "-H")
    body = dict(options).get("-d")
    reply = await app.http.request("POST" if body else "GET", url, headers=headers, content=body)
    assert reply.status_code == status, reply.text


async def test_a_secret_is_shown_once_and_ends_with_a_rotation_or_a_revocation(app, admin):
    first = (await make(admin, name=HOSTILE, scope="read", test_mode=True)).texts(".copy code")[0]
    picked((await app.get("/v1/keys"))["keys"][0], name=HOSTILE, scope="read", test_mode=True)
    await Api(app.http, first).messages()
    page = await admin.get("/settings/keys")
    assert first not in page.html and not page.soup.select("main img")

    second = (await page.submit("Rotate the key", within="onerror")).texts(".copy code")[0]
    assert "401" in await Api(app.http, first).refused("GET", "/v1/messages")
    await Api(app.http, second).messages()
    await page.submit("Revoke the key", within="onerror")
    assert "401" in await Api(app.http, second).refused("GET", "/v1/messages")
    log = (await admin.get("/settings/activity")).text
    assert "Revoked the test key" in log and "sk_" not in log


async def test_a_limited_key_needs_a_permission(admin):
    page = await make(admin, status=400, name="Shop", scope="limited")
    assert page.texts(".error") == ["Tick at least one permission for a limited key."]
    picked(page.fields("Make the key"), name="Shop", scope="limited")
