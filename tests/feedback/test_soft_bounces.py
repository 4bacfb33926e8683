import pytest

from tests.support.clients.mail_reader import fetch


@pytest.fixture(autouse=True)
async def limit_of_three(app):
    await app.restart(bounces={"soft_limit": 3, "soft_days": 10})


async def bounce(app, relay, times, reply="552 5.2.2 Mailbox full"):
    for _ in range(times):
        relay.answer("RCPT", reply)
        await app.send()
        await app.advance(days=1)


async def test_repeated_soft_bounces_suppress_and_lifting_that_starts_the_count_anew(app, relay):
    await bounce(app, relay, 2)
    assert await app.blocked() == set()
    await bounce(app, relay, 1)
    [entry] = (await app.get("/v1/suppressions"))["suppressions"]
    assert entry["reason"] == "soft_bounce"

    await app.delete("/v1/suppressions", channel="email", recipient="ada@example.com")
    await bounce(app, relay, 2)
    assert await app.blocked() == set()


async def test_old_ones_lapse(app, relay):
    await bounce(app, relay, 2)
    await app.advance(days=9)
    await bounce(app, relay, 2)
    assert await app.blocked() == set()


async def test_a_mail_that_is_read_clears_the_count(app, relay):
    await bounce(app, relay, 2)
    await app.send(html="<p>Hi</p>", track_opens=True)
    await app.advance(hours=1)
    await fetch(app, relay.received[0].pixel_url)
    await bounce(app, relay, 2)
    assert await app.blocked() == set()


async def test_refusals_of_our_mail_never_add_up_and_zero_is_never(app, relay):
    await bounce(app, relay, 4, "550 5.7.1 Blocked as spam")
    await app.restart(bounces={"soft_limit": 0})
    await bounce(app, relay, 6)
    assert await app.blocked() == set()
