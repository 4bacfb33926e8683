"""Tests the options of a broadcast request other than its audience and its content."""

import pytest

from tests.support.clients.api import broadcast_request, picked

REQUEST = broadcast_request(["ada@example.com"], send_now=True)


@pytest.mark.parametrize(("path", "status"), [("/v1/broadcasts", 201), ("/v1/send/bulk", 202)])
@pytest.mark.parametrize(
    ("body", "headers"), [({"idempotency_key": "may"}, {}), ({}, {"Idempotency-Key": "may"})]
)
async def test_a_repeated_key_gives_the_first_broadcast(app, relay, path, status, body, headers):
    first = await app.call("POST", path, status, REQUEST | body, headers=headers)
    await app.settle()
    await app.restart()
    again = await app.call("POST", path, status, REQUEST | body, headers=headers)
    await app.settle()
    assert (again["id"], relay.delivered_to) == (first["id"], ["ada@example.com"])

    other = REQUEST | body | {"subject": "Other"}
    assert "409 idempotency_key_reused" in await app.refused("POST", path, other, headers=headers)
    tester = await app.client(test=True)
    assert (await tester.call("POST", path, status, other, headers=headers))["id"] != first["id"]


async def test_replies_go_to_reply_to(app, relay):
    broadcast_id = await app.broadcast(["ada@example.com"], reply_to="Help <help@acme.test>")
    await app.settle()
    assert relay.received[0]["Reply-To"] == "Help <help@acme.test>"
    picked(await app.report(broadcast_id), reply_to="Help <help@acme.test>")
