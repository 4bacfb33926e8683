from tests.support.clients.api import addresses, picked
from tests.support.clients.mail_reader import click, fetch

LINKS = '<a href="https://example.com/a">a</a><a href="https://example.com/b?n={{email}}">b</a>'


async def test_reports_count_messages_of_live_marketing_mail_by_the_accounts_day(app, relay):
    await app.restart(sender={"timezone": "Pacific/Honolulu"})
    relay.answer("RCPT", "550 5.1.1 gone", address="reader3@example.com")
    broadcast_id = await app.broadcast(
        addresses(4), name="May", body_html=LINKS, utm={"source": "s"}
    )
    await app.send()
    await (await app.client(test=True)).broadcast(addresses(2))
    await app.advance(hours=3)  # past midnight there
    first, second, third = (relay.mail_to(address) for address in addresses(3))
    for mail in (first, first, second):
        await fetch(app, mail.pixel_url)
        await click(app, mail.hrefs[1])
    await click(app, first.hrefs[0])
    await fetch(app, third.pixel_url, "Mozilla/5.0")
    await app.http.post(third.unsubscribe_url)

    overview = await app.get("/v1/analytics/overview", days=3)
    report = await app.get(f"/v1/analytics/broadcasts/{broadcast_id}", days=3)
    for found in (overview, report):
        assert found["totals"] == {
            "sent": 4,
            "delivered": 3,
            "opened": 2,
            "clicked": 2,
            "bounced": 1,
            "complained": 0,
            "unsubscribed": 1,
        }
        picked(
            found["rates"],
            delivery_rate=0.75,
            bounce_rate=0.25,
            open_rate=0.6667,
            click_to_open_rate=1,
        )
        picked(found["automated"], proxy_opened=1, machine_opened=0)
        assert [tuple(day.values()) for day in found["timeseries"]] == [
            ("2030-05-04", 0, 0, 0),
            ("2030-05-05", 4, 0, 0),
            ("2030-05-06", 0, 2, 2),
        ]
    assert report["top_links"] == [
        {"url": "https://example.com/b?n={{email}}", "clicks": 3, "unique_clicks": 2},
        {"url": "https://example.com/a", "clicks": 1, "unique_clicks": 1},
    ]
    [campaign] = overview["top_campaigns"]
    picked(campaign, id=broadcast_id, name="May", sent=4, click_rate=0.6667)
    picked(overview["deliverability"], health="critical", bounce_rate=0.25)

    await app.advance(days=30)
    quiet = await app.get("/v1/analytics/overview")
    assert (quiet["days"], set(quiet["totals"].values()), set(quiet["rates"].values())) == (
        30,
        {0},
        {0},
    )
    picked(quiet["deliverability"], health="good", notes=[])


async def test_a_contacts_engagement_and_activity(app, relay):
    ada = await app.contact()
    path = f"/v1/analytics/contacts/{ada}"
    picked(await app.get(path), sent=0, score=0, status="new", last_engaged_at=None)
    await app.send(subject="Receipt")
    await app.settle()
    for _ in range(2):
        await app.broadcast(["ada@example.com"], body_html=LINKS)
    await app.advance(hours=1)
    await fetch(app, relay.received[-1].pixel_url)

    picked(await app.get(path), sent=2, opened=1, open_rate=0.5, score=55, status="engaged")
    await app.advance(days=90)
    picked(await app.get(path), score=35, status="cooling", last_engaged_at="2030-05-06T09:00:00Z")

    events = (await app.get(f"/v1/contacts/{ada}/activity"))["events"]
    picked(events[0], type="opened", source="broadcast", subject="News", channel="email")
    picked(events[-1], type="accepted", source="transactional", subject="Receipt")
    assert (await app.get(f"/v1/contacts/{ada}/activity", limit=1))["events"] == events[:1]


async def test_a_report_covers_the_days_from_and_to(app):
    await app.restart(sender={"timezone": "Asia/Tokyo"})
    broadcasts = []
    for count in (1, 2, 3):
        broadcasts.append(await app.broadcast(addresses(count)))
        await app.contact(f"left{count}@example.com", email_consent="unsubscribed")
        await app.advance(days=31)
    june = {"from": "2030-06-01", "to": "2030-06-30"}

    for period in (june, {"from": "2030-05-31T15:00:00Z", "to": "2030-06-30T23:59:59+09:00"}):
        overview = await app.get("/v1/analytics/overview", **period)
        picked(overview["totals"], sent=2, unsubscribed=1)
        assert (overview["days"], overview["timeseries"][0]["date"]) == (30, "2030-06-01")
        assert [one["id"] for one in overview["top_campaigns"]] == [broadcasts[1]]
    report = await app.get(f"/v1/analytics/broadcasts/{broadcasts[1]}", **june)
    assert sum(day["sent"] for day in report["timeseries"]) == 2

    for wrong in ({"from": "2030-07-01"}, {"from": "2020-01-01"}, {"from": "May"}, {"days": 7}):
        refusal = await app.refused("GET", "/v1/analytics/overview", params=june | wrong)
        assert refusal.startswith(f"400 invalid_request {next(iter(wrong))}: ")
