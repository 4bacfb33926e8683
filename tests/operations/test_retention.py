import base64
import re

import pytest

from sendara.operations import retention
from tests.support.clients.api import addresses, event_types, picked, send_request
from tests.support.clients.flows import LINK, Flow, email, outcomes, subjects, wait
from tests.support.clients.mail_reader import click, fetch
from tests.support.clients.smtp import raw_mail

KINDS = ("bodies", "events", "logs", "deliveries", "inbound")
MONTH = {f"{kind}_days": 30 for kind in KINDS}
SECRET = "4711-0815"


@pytest.fixture
async def app(app):
    await app.restart(retention=MONTH)
    return app


def attaching(text):
    content = base64.b64encode(text.encode()).decode()
    return send_request(attachments=[{"filename": "a.txt", "content": content}])


async def tables_with(app, words):
    dumps = {name: await app.rows(f"SELECT * FROM {name}") for name in await app.row_counts()}
    return {name for name, rows in dumps.items() if words in str(rows)}


async def test_nothing_is_pruned_unless_the_settings_say_so(app):
    await app.restart(retention=dict.fromkeys(MONTH, 0))
    message = await app.send(text=SECRET)
    await app.advance(days=3650)
    picked(await app.message(message), events_pruned=False)
    assert await tables_with(app, SECRET) == {"contents"}


async def test_a_body_and_its_timeline_go_and_the_page_says_so(app, admin, relay):
    request = send_request(subject="Your code", text=SECRET, idempotency_key="once")
    message = (await app.create("/v1/send", request))["id"]
    await app.advance(days=29)
    assert event_types(await app.message(message)) == ["accepted", "sent", "delivered"]
    assert await tables_with(app, SECRET) == {"contents"}

    await app.advance(days=2)
    assert await tables_with(app, SECRET) == set()
    shown = await app.message(message)
    picked(shown, status="delivered", subject="Your code", events=[], events_pruned=True)
    await admin.sign_in("admin@default.test")
    page = (await admin.get(f"/messages/{message}")).text
    assert "The content has been deleted" in page
    assert "Its older events have been deleted" in page
    assert "has been deleted" in (await admin.get(f"/messages/{message}/mail", 404)).text

    assert (await app.request("POST", "/v1/send", json=request)).json()["id"] == message
    await app.send(subject="Your code", text=SECRET)
    await app.settle()
    assert [SECRET in mail.text for mail in relay.received] == [True, True]


async def test_variables_go_while_their_template_serves_newer_mail(app, admin):
    template = await app.template(subject="Code {{code}}", body_html="<p>It is {{code}}.</p>")

    async def send(code):
        request = {"channel": "email", "destination": {"email": "ada@example.com"}}
        variables = {"template_id": template, "template_vars": {"code": code}}
        return (await app.create("/v1/send", request | variables))["id"]

    old = await send(SECRET)
    await app.advance(days=20)
    new = await send("9999")
    await app.advance(days=20)
    assert await tables_with(app, SECRET) == set()
    picked(await app.message(old), subject="Code {{code}}")
    await admin.sign_in("admin@default.test")
    assert "The content has been deleted" in (await admin.get(f"/messages/{old}")).text
    assert "9999" in (await admin.get(f"/messages/{new}/mail")).text


async def test_queued_mail_keeps_the_content_and_file_that_it_shares_with_old_mail(app, relay):
    await app.create("/v1/send", attaching(SECRET))
    later = await app.create("/v1/send", attaching(SECRET) | {"scheduled_at": "2030-07-05T08:00Z"})
    other = attaching(SECRET)
    other["payload"]["subject"] = "Another"
    await app.create("/v1/send", other)
    await app.advance(days=40)
    await app.restart()
    await app.advance(days=21)
    assert len(relay.received) == 3
    [attached] = relay.received[-1].parsed.iter_attachments()
    assert SECRET.encode() in attached.get_payload(decode=True)
    assert await app.status(later["id"]) == "delivered"

    await app.advance(days=32)
    picked(await app.row_counts(), files=0, file_pieces=0, events=0, spared_rows=0, content_uses=0)


async def test_links_reports_segments_and_late_bounces_outlive_the_pruning(app, relay):
    people = [await app.contact(one, first_name="Ada") for one in addresses(3)]
    html = f'<a href="{LINK}">Hi {{{{first_name}}}}</a> <p>{{{{web_version_url}}}}</p>'
    broadcast = await app.broadcast(audience_list_id=await app.list(*people), body_html=html)
    await app.advance(minutes=1)
    first, second, third = map(relay.mail_to, addresses(3))
    await click(app, first.hrefs[0])
    totals = await app.report(broadcast)
    engagement = await app.rows("SELECT contact_id, sent_at, opened_at, clicked_at FROM messages")

    await app.advance(days=31)
    assert await app.rows("SELECT 1 FROM events") == []
    assert await app.report(broadcast) == totals
    assert await app.rows("SELECT contact_id, sent_at, opened_at, clicked_at FROM messages") == (
        engagement
    )
    assert "Hi Ada" in (await fetch(app, re.search(r"https://\S+/w/[\w-]+", first.html)[0])).text
    assert await click(app, first.hrefs[0]) == await click(app, second.hrefs[0]) == LINK
    await fetch(app, second.pixel_url)
    await app.http.post(second.unsubscribe_url)
    late = {"message_id": third["Message-ID"], "type": "bounced", "bounce_type": "Permanent"}
    await app.post("/v1/feedback", late)
    picked(await app.report(broadcast), clicked=2, unsubscribed=1, bounced=1)
    assert await app.blocked() == {
        (second.recipient, "unsubscribed"),
        (third.recipient, "suppressed"),
    }

    await app.advance(days=31)
    await app.delete("/v1/suppressions", channel="email", recipient=third.recipient)
    await app.post("/v1/feedback", late)
    assert await app.blocked() == {(second.recipient, "unsubscribed")}


async def test_failed_mail_can_still_be_resent_whole_and_is_not_charged_again(app, relay):
    relay.answer("DATA", "554 5.7.1 not this one", address="bob@example.com")
    to = [{"email": f"{name}@example.com", "data": {"code": name}} for name in ("ada", "bob")]
    broadcast = await app.broadcast(to, body_text="For {{code}}")
    await app.advance(days=31)
    usage = await app.rows("SELECT * FROM usage")
    await app.post(f"/v1/broadcasts/{broadcast}/resend", {}, 202)
    await app.settle()
    assert relay.delivered_to == ["ada@example.com", "bob@example.com"]
    assert "For bob" in relay.received[1].text
    assert await app.rows("SELECT * FROM usage") == usage


async def test_an_ended_run_loses_its_log_and_keeps_its_totals(app, admin, relay, receiver):
    flow = await Flow.start(app, email(), {"type": "call", "url": receiver.url})
    contact = await app.contact(tags=["go"])
    await app.settle()
    report = await flow.report()
    assert report["steps"]["s1"]["calls"] == {"succeeded": 1}

    await app.advance(days=31)
    run = await flow.run()
    picked(run, status="completed", log=[], log_pruned=True)
    picked(await app.row_counts(), webhook_deliveries=0, audit_log=0)
    assert await flow.report() == report
    await admin.sign_in("admin@default.test")
    assert "The log of its steps has been deleted" in (await admin.get(f"/runs/{run['id']}")).text
    for tags in ([], ["go"]):
        await app.update_contact(contact, tags=tags)
    await app.settle()
    assert len(relay.received) == 1


async def test_a_live_run_keeps_its_log_and_the_click_that_it_will_ask_for(app, relay):
    clicked = {"was": "clicked", "step": "s0", "url": {"op": "contains", "value": "offer"}}
    branch = {"type": "branch", "condition": clicked}
    flow = await Flow.start(app, email("first"), wait(days=60), branch, email("second"))
    await app.contact(tags=["go"])
    await app.advance(minutes=1)
    await click(app, relay.received[0].hrefs[0])
    await app.advance(days=40)
    assert outcomes(await flow.run())[0] == ("s0", "sent")
    await app.advance(days=21)
    assert subjects(relay) == ["first", "second"]
    await app.advance(days=32)
    picked(await app.row_counts(), run_log=0, events=0, spared_rows=0)


async def test_deliveries_go_but_not_those_that_wait(app, receiver):
    hook = await app.create("/v1/webhooks", {"endpoint_url": receiver.url, "event_types": ["sent"]})
    path = f"/v1/webhooks/{hook['id']}"
    await app.send()
    await app.settle()
    await app.put(path, {"is_active": False})
    await app.send()
    await app.advance(days=31)
    assert [one["status"] for one in (await app.get(f"{path}/deliveries"))["deliveries"]] == [
        "pending"
    ]
    await app.put(path, {"is_active": True})
    await app.advance(days=2)
    assert (len(receiver.calls), (await app.get(f"{path}/deliveries"))["deliveries"]) == (2, [])


async def test_received_mail_and_the_built_in_inbox_are_pruned(app, smtp, dns):
    await app.verified_domain(dns)
    await app.post("/v1/domains/shop.test/inbound", {"enabled": True})
    await app.restart(relays=[])
    await smtp.deliver(raw_mail(SECRET), ["a@shop.test", "b@shop.test"])
    await app.send(text=SECRET)
    await app.settle()
    assert await tables_with(app, SECRET) == {"inbound_mail", "file_pieces", "inbox", "contents"}
    await app.advance(days=31)
    assert await tables_with(app, SECRET) == set()


async def test_a_person_named_in_the_subject_of_pruned_mail_can_be_erased(app):
    await app.send("staff@example.com", subject="ann@example.com has signed up")
    await app.advance(days=31)
    await app.post("/v1/people/export", {"person": "staff@example.com"})
    await app.post("/v1/people/erase", {"person": "ann@example.com"})
    assert await tables_with(app, "ann@") == set()


async def test_a_row_from_the_future_does_not_bar_the_way(app):
    await app.restart(loops=False)
    app.clock.jump_to("2040-01-01T00:00:00Z")
    await app.send(text="from a wrong clock")
    app.clock.jump_to("2030-05-06T08:00:00Z")
    await app.send(text=SECRET)
    await app.restart()
    await app.advance(days=31)
    assert await tables_with(app, SECRET) == set()


@pytest.mark.sqlite
async def test_it_goes_in_chunks_and_a_pass_with_nothing_to_do_reads_no_more_for_size(
    app, monkeypatch
):
    settings = app.daemon._services.settings.retention
    test_key = await app.client(test=True)

    def steps_of_a_pass(tx):
        steps = []
        tx._session.raw.set_progress_handler(lambda: steps.append(1), 100)
        assert retention.advance(tx, settings)[1] is False
        tx._session.raw.set_progress_handler(None, 0)
        return len(steps)

    async def pass_after(count):
        await test_key.broadcast(addresses(count))
        await app.advance(days=31)
        await test_key.broadcast(addresses(count))
        await app.advance(hours=2)
        monkeypatch.setattr(retention, "_CHUNK_SECONDS", 60)
        return await app.db.write(steps_of_a_pass)

    assert await pass_after(100) + 2 >= await pass_after(600)
    await app.restart(loops=False)
    app.clock.advance(days=31)
    monkeypatch.setattr(retention, "_CHUNK_SECONDS", 0)
    assert await app.db.write(retention.advance, settings) == (app.clock.now(), True)
    assert (await app.row_counts())["events"] > 0
