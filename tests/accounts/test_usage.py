import asyncio

from tests.support.clients.api import Api, addresses, picked, send_request


async def test_usage_counts_live_mail_by_month(app):
    await app.send(cc="b@example.com")
    await app.broadcast(addresses(3))
    await (await app.client(test=True)).send()
    await app.advance(days=26)
    await app.send()

    picked(await app.get("/v1/usage"), period="2030-06", total_send_count=1)
    may = await app.get("/v1/usage", period="2030-05")
    picked(
        may,
        total_send_count=5,
        total_cost_micros=500,
        marketing_send_count=3,
        marketing_cost_micros=300,
    )
    assert may["channels"] == [{"channel": "email", "send_count": 5, "cost_micros": 500}]
    assert "period" in await app.refused("GET", "/v1/usage?period=2030-13")


async def test_a_cap_is_exact_however_many_requests_race(app):
    cap = {"key_id": None, "soft_limit_micros": None, "hard_limit_micros": 750}
    assert await app.put("/v1/spend-caps", {"hard_limit_micros": 750}) == cap
    requests = (app.request("POST", "/v1/send", json=send_request()) for _ in range(40))
    statuses = sorted(response.status_code for response in await asyncio.gather(*requests))

    assert statuses == [201] * 7 + [402] * 33
    picked(
        await app.get("/v1/usage"), total_cost_micros=700, spend_caps=[cap | {"spent_micros": 700}]
    )
    await (await app.client(test=True)).send()
    await app.advance(days=26)
    await app.send()


async def test_a_cap_fails_only_the_recipients_past_it_and_never_half_a_send(app):
    await app.put("/v1/spend-caps", {"hard_limit_micros": 300})
    assert "402" in await app.refused("POST", "/v1/send", send_request(cc=addresses(3)))
    broadcast_id = await app.broadcast(addresses(5))
    await app.settle()
    picked(await app.report(broadcast_id), status="sent", sent_count=3, failed_count=2)
    assert {m["reason"] for m in await app.messages(status="failed")} == {"spend_cap_exceeded"}


async def test_a_keys_cap_covers_that_key_alone_and_a_scheduled_send_pays_when_due(app):
    key = await app.create("/v1/keys", {})
    capped = Api(app.http, key["key"])
    await app.put("/v1/spend-caps", {"key_id": key["id"], "hard_limit_micros": 100})
    later = await capped.send(scheduled_at="2030-05-07T00:00:00Z")
    await app.send()
    await capped.send()
    await app.advance(days=1)

    assert "402 spend_cap_exceeded" in await capped.refused("POST", "/v1/send", send_request())
    picked(await app.message(later), status="failed", reason="spend_cap_exceeded")
    await app.send()


async def test_a_soft_limit_only_warns_and_does_so_once(app, receiver):
    await app.create(
        "/v1/webhooks", {"endpoint_url": receiver.url, "event_types": ["spend_cap.warning"]}
    )
    await app.put("/v1/spend-caps", {"soft_limit_micros": 100})
    for _ in range(3):
        await app.send()
    await app.settle()
    picked(receiver.payload("spend_cap.warning"), soft_limit_micros=100, spent_micros=200)


async def test_a_misspelt_limit_does_not_remove_the_cap(app):
    await app.put("/v1/spend-caps", {"hard_limit_micros": 0})
    assert "hard_limit: is not a known" in await app.refused(
        "PUT", "/v1/spend-caps", {"hard_limit": 5}
    )
    assert "402" in await app.refused("POST", "/v1/send", send_request())
