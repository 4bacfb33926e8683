import pytest

from tests.support.clients.api import event_types, picked
from tests.support.clients.mail_reader import FIREFOX, click, fetch
from tests.support.fakes.relay import DROP

GOOGLE = "Mozilla/5.0 (Windows NT 5.1; rv:11.0) Gecko Firefox/11.0 (via ggpht.com GoogleImageProxy)"
LINKS = "".join(f'<a href="https://example.com/{number}">x</a>' for number in range(6))


async def newsletter(app, relay):
    broadcast_id = await app.broadcast(["ada@example.com"], body_html=LINKS)
    await app.settle()
    return broadcast_id, relay.received[-1]


async def later_events(app):
    [message] = await app.messages()
    return event_types(await app.message(message["id"]))[3:]


async def test_apples_prefetch_is_counted_apart_and_googles_cache_is_an_open(app, relay):
    broadcast_id, mail = await newsletter(app, relay)
    await fetch(app, mail.pixel_url, "Mozilla/5.0")
    picked(await app.report(broadcast_id), opened=0, proxy_opened=1)
    await app.advance(hours=1)
    for _ in range(2):
        await fetch(app, mail.pixel_url, GOOGLE)

    picked(await app.report(broadcast_id), opened=1, proxy_opened=1, delivered=1)
    assert await later_events(app) == ["proxy_opened", "opened", "opened"]


@pytest.mark.parametrize(
    ("seconds", "agent", "method", "event"),
    [
        (6.9, FIREFOX, "GET", "machine_opened"),
        (7, FIREFOX, "GET", "opened"),
        (60, FIREFOX, "HEAD", "machine_opened"),
        (60, "", "GET", "machine_opened"),
        (60, "python-requests/2.32", "GET", "machine_opened"),
        (60, "Mozilla/5.0 (compatible; bingbot/2.0)", "GET", "machine_opened"),
        (60, "Mozilla/5.0 (Linux; Android 13; CUBOT KingKong) Chrome/120.0", "GET", "opened"),
    ],
)
async def test_who_fetched_the_pixel(app, relay, seconds, agent, method, event):
    _, mail = await newsletter(app, relay)
    await app.advance(seconds=seconds)
    await fetch(app, mail.pixel_url, agent, method)
    assert await later_events(app) == [event]


async def test_six_links_within_a_second_are_a_machine_from_the_first_on(app, relay, receiver):
    broadcast_id, mail = await newsletter(app, relay)
    await app.create("/v1/webhooks", {"endpoint_url": receiver.url})
    await app.advance(minutes=5)
    for href in mail.hrefs[:6]:
        assert (await fetch(app, href)).status_code == 302
        await app.advance(seconds=0.19)
    for _ in range(6):
        await app.advance(seconds=0.19)
    assert (await later_events(app), receiver.calls) == (["machine_clicked"] * 6, [])

    await app.advance(minutes=5)
    await click(app, mail.hrefs[2])
    picked(await app.report(broadcast_id), clicked=1, machine_clicked=1)
    assert receiver.payload("clicked")["url"] == "https://example.com/2"


async def test_a_double_click_is_a_persons_and_survives_a_restart(app, relay):
    _, mail = await newsletter(app, relay)
    await app.advance(minutes=5)
    for _ in range(3):
        await fetch(app, mail.hrefs[0])
    await app.restart()
    await app.advance(seconds=1)
    assert await later_events(app) == ["clicked"] * 3


async def test_an_open_settles_a_message_in_doubt(app, relay):
    relay.answer("DATA", DROP)
    broadcast_id, mail = await newsletter(app, relay)
    await app.advance(minutes=1)
    await fetch(app, mail.pixel_url)
    picked(await app.report(broadcast_id), unconfirmed=0, sent_count=1, delivered=1, opened=1)


async def test_a_timeline_does_not_grow_without_end(app, relay):
    _, mail = await newsletter(app, relay)
    for _ in range(210):
        await fetch(app, mail.pixel_url)
    assert len(await later_events(app)) == 197
