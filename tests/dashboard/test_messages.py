import pytest

from sendara.core.clock import parse_time
from tests.support.clients.api import addresses, event_types
from tests.support.clients.dashboard import signed_in
from tests.support.clients.mail_reader import click
from tests.support.clients.smtp import raw_mail

RESET = '<a href="https://app.test/reset/s3cret">Reset</a>'


async def frame_of(page):
    return await page.tab.get(page.soup.iframe["src"])


async def test_messages_are_searched_and_paged(app, editor):
    await app.broadcast(addresses(55))
    await app.send("bob@example.com", subject="Your receipt")
    await app.settle()
    page = await editor.get("/messages")
    assert len(page.rows) + len((await page.follow("Older")).rows) == 56
    assert (await page.submit("Find", q="RECEIPT")).texts("tbody a") == ["bob@example.com"]
    for filters in ({"status": "bounced"}, {"until": "2030-05-05"}):
        assert "No message matches" in (await page.submit("Find", filters)).text


async def test_a_day_on_which_the_clocks_go_back_is_searched_to_its_end(app):
    await app.restart(sender={"timezone": "Europe/Lisbon"})
    app.clock.advance(seconds=(parse_time("2030-10-27T23:30:00Z") - app.clock.now()) // 1000)
    await app.send()
    editor = await signed_in(app, "editor")
    found = [await editor.get("/messages", until=day) for day in ("2030-10-26", "2030-10-27")]
    assert [len(page.rows) for page in found] == [0, 1]


async def test_a_failure_is_told_in_plain_words_beside_the_relays(app, editor, relay):
    relay.answer("RCPT", "550 5.1.1 no such user")
    message = await app.send()
    await app.settle()
    page = await editor.get(f"/messages/{message}")
    assert page.errors[""].startswith("The address does not exist")
    assert "no such user" in page.texts(".timeline li")[-1]


async def test_only_admins_see_what_transactional_mail_says_or_where_it_led(
    app, admin, editor, relay
):
    message = await app.send(html=RESET, track_clicks=True, metadata={"token": "s3cret"})
    broadcast = await app.broadcast(
        ["b@example.com"], body_html=RESET, message_type="transactional"
    )
    await app.advance(minutes=1)
    for mail in relay.received:
        await click(app, mail.hrefs[0]) if "/c/" in mail.hrefs[0] else None
    assert "clicked" in event_types(await app.message(message))
    for path in (
        f"/messages/{message}",
        f"/broadcasts/{broadcast}",
        f"/broadcasts/{broadcast}/content",
    ):
        assert "s3cret" not in (await editor.get(path)).html
    for path in (f"/messages/{message}/mail", f"/broadcasts/{broadcast}/mail"):
        await editor.get(path, 403)
        assert "reset/s3cret" in (await admin.get(path)).html
    await editor.get("/drafts/new", 403, copy_of=broadcast)


async def test_the_frame_has_no_pixel_no_link_that_acts_and_no_remote_image(app, editor):
    html = """<script>1</script><img src="https://cdn.test/a.png">
              <a href="https://shop.test/">{{ n }}</a>"""
    await app.broadcast([{"email": "a@example.com", "data": {"n": "Ada"}}], body_html=html)
    await app.settle()
    page = await (await editor.get("/messages")).follow("a@example.com")
    frame = await frame_of(page)
    assert [(a["href"], a.text) for a in frame.soup.select("a")] == [
        ("https://shop.test/", "Ada"),
        ("about:blank", "Unsubscribe"),
    ]
    assert [word for word in ("mail.acme.test", "cdn.test", "<script") if word in frame.html] == []
    assert "https:" not in frame.response.headers["content-security-policy"]
    assert "cdn.test" in (await frame_of(await page.follow("Show them"))).html


async def test_mail_that_was_not_to_be_kept_says_so(app, admin):
    message = await app.send(store_payload=False)
    await app.settle()
    assert "cannot be shown" in (await admin.get(f"/messages/{message}")).text


async def test_mail_handed_in_by_smtp_is_shown(app, admin, smtp):
    await smtp.submit(raw_mail("By SMTP."))
    await app.settle()
    page = await (await admin.get("/messages")).follow("ada@example.com")
    assert "By SMTP." in (await frame_of(page)).text


@pytest.mark.parametrize(("role", "is_live"), [("editor", True), ("viewer", False)])
async def test_in_the_built_in_inbox_an_editor_can_follow_the_links(app, role, is_live):
    await app.restart(relays=[])
    await app.broadcast(["a@example.com"], body_html="<p>Hi</p>")
    await app.settle()
    page = await (await (await signed_in(app, role)).get("/inbox")).follow("a@example.com")
    frame = await frame_of(page)
    assert ("/u/" in frame.html, "/o/" in frame.html) == (is_live, False)


async def test_a_scheduled_message_is_cancelled(app, editor):
    message = await app.send(scheduled_at="2030-06-01T00:00:00Z")
    await (await editor.get(f"/messages/{message}")).submit("Cancel the message")
    assert await app.status(message) == "canceled"


async def test_a_reply_that_quotes_our_pixel_counts_no_open(app, admin, smtp, dns, relay):
    await app.verified_domain(dns)
    await app.post("/v1/domains/shop.test/inbound", {"enabled": True})
    await app.broadcast(["a@example.com"], body_html="<p>Hi</p>")
    await app.settle()
    quote = f'Thanks <img src="{relay.received[0].pixel_url}">'
    await smtp.deliver(raw_mail(quote, Content_Type="text/html"), "hi@shop.test")
    page = await admin.get((await admin.get("/received")).soup.select_one("tbody a")["href"])
    frame = await admin.get(page.soup.iframe["src"], images=1)
    assert ("Thanks" in frame.text, "/o/" in frame.html) == (True, False)
    assert "No mail has been received" in (await page.submit("Delete the mail")).text


@pytest.mark.parametrize("is_test", [False, True])
async def test_a_message_links_to_its_broadcast_only_if_that_has_a_page(app, admin, is_test):
    api = await app.client(test=is_test)
    broadcast_id = await api.broadcast(["ada@example.com"])
    await app.settle()
    [message] = await api.messages()
    page = await admin.get(f"/messages/{message['id']}")
    assert "from a broadcast" in page.text
    assert (f"/broadcasts/{broadcast_id}" in page.html) != is_test
