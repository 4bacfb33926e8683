"""Tests the ready-made flows, by running each as it is shipped."""

import json

import pytest

from sendara.automations.flows import recipes
from tests.support.clients.flows import post_event, read, subjects
from tests.support.clients.mail_reader import click


@pytest.fixture
def start(app):
    async def start(name):
        flow = await app.create("/v1/flows", json.loads(recipes.text(name)))
        await app.post(f"/v1/flows/{flow['id']}/activate")

    return start


def test_each_has_its_test():
    assert recipes.names() == ["abandoned-cart", "birthday", "welcome", "win-back"]


async def test_welcome(app, relay, start):
    await start("welcome")
    ada = await app.contact(first_name="Ada")
    await app.contact("bob@example.com")
    await app.advance(seconds=10)
    await click(app, relay.mail_to("ada@example.com").hrefs[0])
    await app.pass_time(days=4)
    assert subjects(relay, "bob@example.com") == ["Welcome to Acme", "Where most people start"]
    assert relay.mail_to("ada@example.com").text.startswith("Hi Ada,")
    assert (await app.get(f"/v1/contacts/{ada}"))["tags"] == ["engaged"]


async def test_abandoned_cart(app, relay, start):
    await start("abandoned-cart")
    cart = {
        "items": [{"title": "Hat & scarf"}, {"title": "Cap"}],
        "cart_url": "https://shop.test/c?id=1",
    }
    for address in ("ada@example.com", "bob@example.com"):
        await app.contact(address)
        await post_event(app, "added product to cart", address, cart)
    await post_event(app, "placed order", "bob@example.com")
    await app.pass_time(days=2)
    assert subjects(relay) == ["You left something in your cart", "Still thinking it over?"]
    assert "- Hat & scarf\n- Cap\n" in relay.received[0].text
    assert await click(app, relay.received[0].hrefs[0]) == cart["cart_url"]


async def test_win_back(app, relay, start):
    await start("win-back")
    ada, bob = await app.contact(), await app.contact("bob@example.com")
    for address, days in (("ada", 80), ("ada", 0), ("bob", 89)):
        await post_event(app, "placed order", f"{address}@example.com")
        await app.advance(days=days)
    assert relay.received == []
    await app.advance(days=1)
    await read(app, relay.mail_to("ada@example.com"))
    await app.advance(days=14)
    assert [(await app.get(f"/v1/contacts/{one}"))["tags"] for one in (ada, bob)] == [
        [],
        ["lapsed"],
    ]


async def test_birthday(app, relay, start):
    await start("birthday")
    await app.contact(first_name="Ada", attributes={"birthdate": "1990-05-07"})
    await app.advance(hours=24)
    assert relay.received == []
    await app.advance(hours=1)
    assert subjects(relay) == ["Happy birthday, Ada!"]
