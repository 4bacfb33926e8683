"""Tests that an id from another account is treated like an unknown id."""

import re

import pytest

from sendara.daemon import SURFACES
from tests.support.clients.api import SENDER, broadcast_request, send_request
from tests.support.clients.imports import json_lines, stage
from tests.support.clients.smtp import raw_mail


@pytest.fixture
async def ids(app, receiver, smtp, dns):
    """Creates one resource of each kind, and returns their ids by the collection's name in URLs."""
    domain = await app.verified_domain(dns)
    await app.post("/v1/domains/shop.test/inbound", {"enabled": True})
    await smtp.deliver(raw_mail(Content_Type="image/png"), "a@shop.test")
    trigger = {"trigger_type": "tag_added", "trigger_config": {"tag": "t"}}
    automation = await app.create("/v1/automations", {"name": "A", "from_email": SENDER, **trigger})
    contact = await app.contact()
    list_id = await app.list(contact)
    webhook = await app.create("/v1/webhooks", {"endpoint_url": receiver.url})
    message = await app.send(scheduled_at="2030-06-01T00:00:00Z")
    [delivery] = (await app.get(f"/v1/webhooks/{webhook['id']}/deliveries"))["deliveries"]
    file = await stage(app, "a@example.com")
    return {
        "files": file["s3_key"],
        "imports": (await app.post("/v1/contacts/import", file | {"wait": False}, 202))["id"],
        "automations": automation["id"],
        "flows": automation["id"],
        "runs": (await app.create(f"/v1/flows/{automation['id']}/runs", {"contact_id": contact}))[
            "id"
        ],
        "broadcasts": (await app.create("/v1/broadcasts", broadcast_request(["a@example.com"])))[
            "id"
        ],
        "domains": domain["id"],
        "inbound": (await app.get("/v1/inbound"))["inbound"][0]["id"],
        "attachments": "0",
        "contacts": contact,
        "members": contact,
        "keys": (await app.create("/v1/keys", {}))["id"],
        "lists": list_id,
        "messages": message,
        "templates": await app.template(),
        "forms": (await app.create("/v1/forms", {"name": "F", "list_id": list_id}))["id"],
        "webhooks": webhook["id"],
        "deliveries": delivery["id"],
        "test-recipients": (await app.create("/v1/test-recipients", {"email": "a@example.com"}))[
            "id"
        ],
    }


async def test_no_route_takes_another_accounts_id_in_its_path(app, ids):
    stranger = await app.client(account="other")
    body = {"contact_id": await stranger.contact(), "enabled": True, "logo_url": "", "data": ""}
    routes = [r for surface in SURFACES for r in surface.routes if r.scopes and "{" in r.path]
    routes = [route for route in routes if route.path.startswith("/v1/")]
    assert len(routes) > 20
    for route in routes:
        path = re.sub(r"([\w-]+)/\{\w+\}", lambda found: f"{found[1]}/{ids[found[1]]}", route.path)
        json = {} if path.endswith("simulate") else body
        takes_email = route.query and "email" in route.query.model_fields
        query = {"email": "ada@example.com"} if takes_email else {}
        refusal = await stranger.refused(route.method, path, json, params=query)
        assert "404 not_found" in refusal, route.path


async def test_no_collection_shows_another_accounts_rows(app, ids):
    await app.suppress("b@example.com")
    stranger = await app.client(account="other", default_from="a@other.test")
    for name in (
        "automations",
        "broadcasts",
        "contacts",
        "contacts/lists",
        "contacts/imports",
        "messages",
        "suppressions",
        "templates",
        "forms",
        "flows",
        "domains",
        "inbound",
        "webhooks",
    ):
        assert (await stranger.get(f"/v1/{name}"))[name.rpartition("/")[2]] == []
    assert len((await stranger.get("/v1/keys"))["keys"]) == 1
    assert await stranger.post("/v1/contacts/segments/preview", {"segment_rules": {}}) == {
        "count": 0
    }
    for path in ("/v1/contacts/export", "/v1/suppressions/export"):
        assert await json_lines(stranger, path) == []
    await stranger.send("b@example.com")


async def test_no_body_takes_another_accounts_id(app, ids):
    theirs = ids["lists"]
    stranger = await app.client(account="other")
    own_list, own_contact = await stranger.list(), await stranger.contact()
    for path, body in (
        ("/v1/broadcasts", broadcast_request(audience_list_id=theirs)),
        ("/v1/broadcasts", broadcast_request(list_ids=[own_list], exclude_list_ids=[theirs])),
        (f"/v1/contacts/lists/{own_list}/members", {"contact_id": ids["contacts"]}),
        ("/v1/contacts/bulk", {"ids": [own_contact], "action": "add_to_list", "list_id": theirs}),
        ("/v1/contacts/import/inline", {"rows": [], "list_id": theirs}),
        ("/v1/contacts/import", {"s3_key": ids["files"], "format": "csv"}),
        ("/v1/contacts/import", await stage(stranger, "a@example.com") | {"list_id": theirs}),
        ("/v1/people/export", {"person": ids["contacts"]}),
        ("/v1/people/erase", {"person": ids["contacts"]}),
        ("/v1/send", send_request(template_id=ids["templates"])),
        (
            "/v1/broadcasts",
            broadcast_request(["a@b.com"], subject=None, template_id=ids["templates"]),
        ),
    ):
        assert "404 not_found" in await stranger.refused("POST", path, body), path
    trigger = {"trigger_type": "form_signup", "trigger_config": {"form_id": ids["forms"]}}
    seen = {"activity": "sent", "broadcast_id": ids["broadcasts"]}
    for path, body in (
        ("/v1/forms", {"name": "F", "list_id": theirs}),
        ("/v1/automations", {"name": "A", "from_email": SENDER, **trigger}),
        ("/v1/contacts/segments/preview", {"segment_rules": {"not": {"list_id": theirs}}}),
        ("/v1/contacts/segments/preview", {"segment_rules": {"not": seen}}),
    ):
        assert "400 invalid_request" in await stranger.refused("POST", path, body), path
    assert "404" in await stranger.refused("PUT", "/v1/spend-caps", {"key_id": ids["keys"]})
