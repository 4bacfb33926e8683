from tests.support.clients.api import addresses


async def test_pages_run_newest_first_without_gaps_while_mail_arrives(app):
    ids = [await app.send(address) for address in addresses(5)]
    first = await app.get("/v1/messages", limit=3)
    await app.send()
    second = await app.get("/v1/messages", limit=2, cursor=first["next_cursor"])

    assert [message["id"] for message in first["messages"] + second["messages"]] == ids[::-1]
    assert second["next_cursor"] is None
    assert "events" not in first["messages"][0]


async def test_an_odd_limit_gives_the_default_and_an_odd_cursor_a_400(app):
    tester = await app.client(test=True)
    await tester.broadcast(addresses(101))
    await app.settle()
    for limit, size in (("0", 50), ("-1", 50), ("many", 50), ("²", 50), ("9" * 5000, 100)):
        assert len((await tester.get("/v1/messages", limit=limit))["messages"]) == size
    for cursor in ("!", "YQ", "é"):
        assert "400 invalid_request cursor" in await app.refused(
            "GET", "/v1/messages", params={"cursor": cursor}
        )


async def test_filters(app, relay):
    relay.answer("RCPT", "550 5.1.1 no such user", address="Gone@example.com")
    await app.send("Gone@example.com", subject="100% ÜBER")
    await app.advance(hours=1)
    broadcast_id = await app.broadcast(
        [{"email": "b@example.com", "data": {"name": "Émile"}}], subject="For {{name}}"
    )
    await app.settle()

    async def found(**filters):
        return [message["subject"] for message in await app.messages(**filters)]

    assert await found(status="bounced") == ["100% ÜBER"]
    assert (
        await found(search="gONE@")
        == await found(search="über")
        == await found(search="%")
        == ["100% ÜBER"]
    )
    assert (
        await found(search="for éMILE") == await found(broadcast_id=broadcast_id) == ["For Émile"]
    )
    assert await found(**{"from": "2030-05-06T09:00:00Z"}) == ["For Émile"]
    assert await found(to="2030-05-06T10:00:00+02:00") == ["100% ÜBER"]
    assert await found(channel="sms") == await found(search="_") == []
    assert "404" in await app.refused("GET", "/v1/messages?idempotency_key=unknown")
