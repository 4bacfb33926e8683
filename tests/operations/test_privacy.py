"""Tests exporting and erasing all that is held about one person."""

import asyncio
import quopri
import threading
from base64 import b64encode

import pytest

from sendara.accounts import accounts
from sendara.accounts.caller import Caller
from sendara.content.store.contents import Body
from sendara.db import Database, Tx
from sendara.sending.single import single_send
from sendara.sending.single.send_requests import File, Send
from tests.support.clients.api import broadcast_request, picked, send_request
from tests.support.clients.flows import Flow, email, post_event, wait
from tests.support.clients.imports import contacts_of, counts, import_file, json_lines
from tests.support.clients.mail_reader import click
from tests.support.clients.smtp import raw_mail
from tests.support.fixtures import bounce_reports
from tests.support.harness import databases
from tests.support.harness.waiting import until

ANN, PHONE, SURNAME = "quillon@example.com", "+12025550151", "Zwiebelmann"
TRACES = ("quillon", PHONE[1:], SURNAME.lower(), "203.0.113.9")
EXPORT, ERASE = "/v1/people/export", "/v1/people/erase"


async def traces(app):
    """Returns the tables that hold any of Ann's data."""
    found = set()
    for table in await app.row_counts():
        whole = str(await app.rows(f"SELECT * FROM {table}")).lower()
        found |= {table for trace in TRACES if trace in whole}
    return found


@pytest.fixture
async def ann(app, relay, receiver, smtp, dns, twilio, push_service):
    """Creates data about Ann in every possible way, and sends Bob the same mail."""
    await app.restart(relay={"return_path": "bounce@back.acme.test"})
    await app.verified_domain(dns)
    await app.post("/v1/domains/shop.test/inbound", {"enabled": True})
    await app.create("/v1/webhooks", {"endpoint_url": receiver.url})
    bob = {"phone_number": "+12025550152", "sms_consent": "subscribed"}
    list_id = await app.list(
        await app.contact("bob@example.com", attributes={"friend": ANN}, **bob)
    )
    await import_file(
        app,
        "email,last name,phone,sms consent,signed up at,signup ip\n"
        f"{ANN},{SURNAME},{PHONE},yes,2026-01-01,203.0.113.9\n{ANN},{SURNAME},,,,,too many\n",
        list_id=list_id,
    )
    contact_id = (await contacts_of(app))[ANN]["id"]
    await push_service.subscribe(app, contact_id)
    await app.create("/v1/test-recipients", {"email": ANN})
    form = await app.create("/v1/forms", {"name": "F", "list_id": list_id, "double_opt_in": True})
    await app.http.post(f"/v1/public/forms/{form['slug']}/submit", json={"email": ANN})
    await _run_a_flow(app, receiver)
    await _mail_her(app, relay, smtp, list_id)
    await smtp.deliver(raw_mail(f"Yours, {SURNAME}", From=ANN), "help@shop.test")
    await smtp.deliver(raw_mail("Ask her.", From="bob@example.com", Cc=ANN), "help@shop.test")
    await app.settle()
    return contact_id


async def _run_a_flow(app, receiver):
    call = {"type": "call", "url": receiver.url, "body": "{{ last_name }} {{ email }}"}
    text = {"type": "sms", "text": "Hi {{ last_name }}"}
    steps = (email("Hi {{ last_name }}"), text, call, wait(days=1), email("Later"))
    await Flow.start(app, *steps, triggers=[{"type": "event", "name": "ordered"}])
    await post_event(app, "ordered", ANN, {"for": SURNAME})
    await post_event(app, "ordered", "bob@example.com", {"gift_for": ANN.upper()})
    await app.settle()


async def _mail_her(app, relay, smtp, list_id):
    receipt = {"filename": "receipt.txt", "content": b64encode(SURNAME.encode()).decode()}
    html = f'<a href="https://example.com/?who={ANN.replace("@", "%40")}">{SURNAME}</a>'
    request = send_request(ANN, subject=f"For {SURNAME}", html=html, idempotency_key=f"a-{ANN}")
    await app.create("/v1/send", request | {"attachments": [receipt], "metadata": {"who": ANN}})
    await app.send(ANN, scheduled_at="2030-06-01T00:00:00Z")
    await app.send("bob@example.com", subject=f"New: {ANN}", text=f"Write to\n{ANN}.")
    await app.send("bob@example.com")
    await (await app.client(test=True)).send(ANN)
    await smtp.submit(raw_mail(SURNAME, To=ANN), ANN)
    inline = [{"email": ANN, "data": {"name": SURNAME}}, "cy@example.com"]
    soon = broadcast_request(inline, subject="Soon", scheduled_at="2030-06-01T00:00:00Z")
    await app.create("/v1/broadcasts", soon)
    link = '<a href="https://example.com/?to={{email}}">Go</a>'
    await app.broadcast(audience_list_id=list_id, recipients=None, body_html=link)
    await app.advance(minutes=1)
    [news] = [one for one in relay.received if (one.recipient, one["Subject"]) == (ANN, "News")]
    await click(app, news.hrefs[0])
    full = bounce_reports.bounce(news, "4.2.2", f"452 4.2.2 <{ANN}> is full")
    await smtp.deliver(full, news.sender, tls=False)
    await smtp.deliver(bounce_reports.reply(news, f"I am {ANN}"), news.sender, tls=False)
    await app.http.post(news.unsubscribe_url, data={"scope": "all"})
    await app.suppress(ANN)


async def test_her_export_has_all_that_is_hers_and_nothing_of_bobs(app, ann):
    found = await app.post(EXPORT, {"person": ANN.upper()})

    picked(found["contact"], id=ann, last_name=SURNAME, source="import")
    assert (found["lists"], found["consents"][0]["ip_address"]) == (["Readers"], "203.0.113.9")
    assert {one["channel"] for one in found["messages"]} == {"email", "sms"}
    [receipt] = [one for one in found["messages"] if one["subject"] == f"For {SURNAME}"]
    assert (receipt["attachments"], SURNAME in receipt["body_html"]) == (["receipt.txt"], True)
    picked(found["events"][0], name="ordered", properties={"for": SURNAME})
    assert len(found["runs"][0]["steps"]) >= 3
    empty = {name for name, part in found.items() if not part}
    assert empty == {"lists_left", "waitlists"}
    assert "bob@" not in str(found)
    for other_name in (ann, PHONE):
        assert (await app.post(EXPORT, {"person": other_name}))["messages"] == found["messages"]


async def test_after_her_erasure_no_table_and_no_file_has_a_trace(app, ann):
    assert len(await traces(app)) >= 20

    picked(await app.post(ERASE, {"person": ANN}), contact=True, still_blocked=True)
    await app.settle()

    assert await traces(app) == set()
    stored = (await app.stored_bytes()).lower()
    assert b"bob@example.com" in stored
    assert [trace for trace in TRACES if trace.encode() in stored] == []


async def test_after_her_erasure_everyone_elses_mail_and_the_reports_are_whole(app, relay, ann):
    [news] = [b for b in (await app.get("/v1/broadcasts"))["broadcasts"] if b["status"] == "sent"]
    report, bobs = await app.report(news["id"]), await app.messages(search="bob@example.com")
    relay.received.clear()

    await app.post(ERASE, {"person": ann})
    await app.advance(days=30)

    assert await app.report(news["id"]) == report
    for message in bobs:
        await app.message(message["id"])
    assert sorted((one.recipient, one["Subject"]) for one in relay.received) == [
        ("bob@example.com", "Later"),
        ("cy@example.com", "Soon"),
    ]
    assert (await contacts_of(app))["bob@example.com"]["attributes"] == {
        "friend": "erased@erased.invalid"
    }
    [bobs_letter] = (await app.get("/v1/inbound"))["inbound"]
    assert "Ask her." in str(await app.get(f"/v1/inbound/{bobs_letter['id']}"))
    statuses = {one["status"] for one in (await app.get("/v1/broadcasts"))["broadcasts"]}
    assert statuses == {"sent"}


@pytest.mark.postgres
async def test_a_file_of_hers_that_another_daemon_is_just_sending_to_bob_stays(app, relay):
    terms = File("terms.txt", "text/plain", None, b"Our terms")
    admitted, released = threading.Event(), threading.Event()

    def send(tx, recipient):
        caller = Caller(accounts.named(tx, accounts.DEFAULT).id)
        body = Body(language="verbatim", subject="Hi", text=f"For {recipient}")
        single_send.send(tx, caller, Send(recipient, body, files=[terms]))

    def send_slowly(tx):
        send(tx, "bob@example.com")
        admitted.set()
        released.wait(30)

    async def has_ended_or_waits():
        waits = "SELECT 1 FROM pg_locks WHERE NOT granted AND relation = to_regclass('migrations')"
        return erasing.done() or await app.db.read(Tx.one, waits)

    await app.db.write(send, ANN)
    await app.settle()
    await app.restart(loops=False)
    async with Database.open(databases.store_in(app.settings["data_dir"]), app.clock) as other:
        sending = asyncio.create_task(other.write(send_slowly))
        await until(admitted.is_set)
        erasing = asyncio.create_task(app.post(ERASE, {"person": ANN}))
        await until(has_ended_or_waits)
        released.set()
        await asyncio.gather(sending, erasing)
    await app.restart()
    await app.settle()
    [attached] = relay.mail_to("bob@example.com").parsed.iter_attachments()
    assert attached.get_payload(decode=True) == b"Our terms"


async def test_her_opt_out_holds_as_a_hash_against_a_later_import(app, relay):
    await app.contact(ANN, email_consent="unsubscribed")
    await app.post(ERASE, {"person": ANN})
    assert await traces(app) == set()
    assert "quillon" not in str(await json_lines(app, "/v1/suppressions/export"))

    assert counts(await import_file(app, ANN)) == {"erased": 1}
    await app.broadcast([ANN])
    await app.settle()
    assert relay.received == []


async def test_the_links_in_her_old_mail_still_work_and_store_no_address(app, relay):
    await app.broadcast([ANN], body_html='<a href="https://example.com/">Go</a>')
    await app.settle()
    [mail] = relay.received
    picked(await app.post(ERASE, {"person": ANN}), contact=False, messages=1, still_blocked=False)

    assert await click(app, mail.hrefs[0]) == "https://example.com/"
    assert (await app.http.post(mail.unsubscribe_url)).status_code == 200
    await app.advance(seconds=5)

    assert await traces(app) == set()
    assert (await app.post(EXPORT, {"person": ANN}))["opt_outs"]


async def test_an_address_that_she_had_before_goes_too(app):
    contact_id = await app.contact(ANN)
    await app.broadcast(audience_list_id=await app.list(contact_id), recipients=None)
    await app.send(ANN)
    await app.settle()
    await app.update_contact(contact_id, email="new@example.com")

    await app.post(ERASE, {"person": "new@example.com"})
    assert await traces(app) == set()


async def test_her_address_is_found_as_pages_and_links_escape_it(app):
    spellings = ("o&#x27;quillon+a@", "o&#39;quillon+a@", "o'quillon%2Ba%40", "o%27quillon%2Ba@")
    await app.send("bob@example.com", html=" ".join(f"{one}example.com" for one in spellings))
    await app.settle()
    assert "contents" in await traces(app)

    await app.post(ERASE, {"person": "o'quillon+a@example.com"})
    assert await traces(app) == set()


async def test_her_address_is_found_wherever_quoted_printable_breaks_the_line(app):
    await app.restart(relays=[])
    for n in range(73):
        await app.send("bob@example.com", text=f"é{'y' * n} {ANN} or “{ANN}”")
    await app.settle()

    await app.post(ERASE, {"person": ANN})

    mails = [raw for (raw,) in await app.rows("SELECT raw FROM inbox")]
    crossed_out = "x" * len(ANN)
    assert len(mails) == 73
    for mail in mails:
        assert f" {crossed_out} or “{crossed_out}”".encode() in quopri.decodestring(mail)


async def test_a_key_that_names_her_on_anothers_message_goes(app):
    await app.send("bob@example.com", idempotency_key=f"notify-{ANN}-1")
    await app.settle()

    picked(await app.post(ERASE, {"person": ANN}), messages=0, other_rows=1)
    assert await traces(app) == set()


async def test_a_longer_address_and_another_accounts_rows_are_not_hers(app):
    others = {"a": f"mac{ANN}", "b": f"{ANN}.au"}
    await app.contact("bob@example.com", attributes=others)
    stranger = await app.client(account="other")
    await stranger.contact(ANN, email_consent="unsubscribed", attributes={"again": ANN})
    theirs = await stranger.post(EXPORT, {"person": ANN})

    picked(await app.post(ERASE, {"person": ANN}), contact=False, other_rows=0)

    assert (await contacts_of(app))["bob@example.com"]["attributes"] == others
    assert await stranger.post(EXPORT, {"person": ANN}) == theirs
    assert await stranger.blocked() == {(ANN, "unsubscribed")}


@pytest.mark.parametrize("path", [EXPORT, ERASE])
async def test_it_takes_a_live_admin_key_and_a_person(app, path):
    for api in (await app.client("read"), await app.client(test=True)):
        assert "403" in await api.refused("POST", path, {"person": ANN})
    assert "person: must be an email address" in await app.refused("POST", path, {"person": "%"})
