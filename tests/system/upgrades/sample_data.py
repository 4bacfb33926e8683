"""Gives a daemon every kind of row, and leaves it with every kind of work under way."""

import shutil
from contextlib import AsyncExitStack

from sendara.accounts import login_links, users
from sendara.db import restores
from sendara.db.sqlite import backup
from tests.support.clients import flows
from tests.support.clients.api import addresses, send_request
from tests.support.clients.dashboard import signed_in
from tests.support.clients.imports import stage
from tests.support.clients.mail_reader import click, fetch
from tests.support.clients.omnisend import Shop, push, sms
from tests.support.clients.smtp import raw_mail
from tests.support.fakes import polar
from tests.support.fakes.aws import Aws
from tests.support.fakes.dovecot import Dovecot
from tests.support.fakes.push import PushService
from tests.support.fakes.receiver import Receiver
from tests.support.fakes.relay import HANG
from tests.support.fakes.twilio import Twilio
from tests.support.fixtures import bounce_reports
from tests.support.fixtures.resources import SLOW, make_resources
from tests.support.harness.waiting import until

HTML = f'<a href="{flows.LINK}">Go</a> <a href="{{{{web_version_url}}}}">Web</a>'
PHONE = "+12025550123"
# The mail that the unfinished work has to end in.
DUE = [
    "in.flight@example.com In flight",  # a single send that is in doubt goes once more
    "queued@example.com Queued",
    *(f"{address} Not fanned out" for address in addresses(3)),
    *[f"{SLOW} News"] * 2,  # deferred, and held
    "kept@example.com News",  # a scheduled broadcast
    "kept@example.com Cart",  # a quiet time
    *["kept@example.com kept"] * 3,  # a scheduled send, a flow's run and a sequence's
    "tagged@example.com kept",  # a signal
]


async def populate(app, servers):
    """Populates the daemon, and returns the resources and a mail whose links must keep working."""
    await _restore(app)
    await _age(app, servers)
    await _use_providers(app)
    it = await make_resources(app, app, "kept", **servers)
    await _sign_in(app, it)
    mail = await _hear_back(app, it, servers["relay"], servers["smtp"])
    await _leave_unfinished(app, it, mail, servers["relay"], servers["receiver"])
    return it, mail


async def _restore(app):
    live = app.settings["data_dir"] / "sendara.db"
    backup.take(live, live.with_name("copy.db"), app.clock.now())
    await app.stop()
    shutil.move(live.with_name("copy.db"), live)
    await app.start()
    await app.db.write(restores.release)


async def _age(app, servers):
    """Lets time pass until pruning runs, because pruning leaves rows of its own."""
    webhook = {"endpoint_url": servers["receiver"].url, "event_types": ["sent"]}
    await app.create("/v1/webhooks", webhook)
    await app.send("old@example.com")
    attachments = [{"filename": "a.txt", "content": "aGk="}]
    later = await app.send(
        "later@example.com", attachments=attachments, scheduled_at="2030-06-01T00:00:00Z"
    )
    await app.restart(retention={"bodies_days": 1, "deliveries_days": 1})
    await app.advance(days=2)
    await app.restart(retention={"bodies_days": 0, "deliveries_days": 0})
    await app.post(f"/v1/messages/{later}/cancel")


async def _use_providers(app):
    usual = app.settings["relays"]
    async with AsyncExitStack() as stack:
        aws, twilio, service, shop, dovecot = [
            await stack.enter_async_context(one)
            for one in (Aws(), Twilio(), PushService(app.clock), Receiver(), Dovecot())
        ]
        for relays in ([], [aws.settings]):
            await app.restart(relays=relays)
            await app.send()
            await app.settle()
        await app.restart(
            relays=usual,
            sender={"trusted_domains": ["trusted.test"]},
            sms=twilio.settings,
            push={"contact": "mailto:ops@acme.test"},
            billing={"polar": polar.act_as_polar(shop)},
            bounces={"imap": dovecot.settings},
        )
        await _text_and_push(app, twilio, service)
        await app.post("/v1/billing/checkout", {"plan": "pro"})
        plan = polar.subscription(shop.calls[0].json["external_customer_id"])
        callback = polar.callback(plan, app.clock.now() // 1000)
        await app.http.post("/v1/public/billing/polar", **callback)
        await app.settle()
        for section in ("sms", "billing", "bounces"):
            del app.settings[section]
        await app.restart()


async def _text_and_push(app, twilio, service):
    shop = await Shop.open(app)
    await shop.contact("phone@example.com", phone=PHONE)
    await service.subscribe(app, (await app.get("/v1/contacts"))["contacts"][0]["id"])
    await shop.start(sms(f"See {flows.LINK}"), push())
    await shop.event(email="phone@example.com", origin="api")
    await app.settle()
    await twilio.text_from(app, PHONE, "STOP")


async def _sign_in(app, it):
    admin = await signed_in(app)
    page = await admin.get("/drafts/new")
    await page.submit("Save", subject="Draft", source="Words", list_ids=it.list, sender=it.sender)
    await app.db.write(
        lambda tx: login_links.issue(
            tx,
            login_links.LinkPurpose.PASSWORD,
            users.create(tx, 1, "new@acme.test", users.Role.VIEWER),
        )
    )


async def _hear_back(app, it, relay, smtp):
    readers = ["reader", "leaver", "half.leaver", "full", "gone", "erased", "signup"]
    reader, leaver, half_leaver, full, gone, erased, signup = (f"{n}@example.com" for n in readers)
    news = await app.list(*[await app.contact(f"{n}@example.com") for n in readers[:-1]])
    await app.broadcast(audience_list_id=news, body_html=HTML)
    for address in (signup, "unconfirmed@example.com"):
        await app.http.post(f"/v1/public/forms/{it.slug}/submit", json={"email": address})
    await app.update_contact(it.contact, attributes={"plan": "pro", "seats": 3})
    await app.put("/v1/spend-caps", {"hard_limit_micros": 10**9})
    await app.advance(minutes=1)
    await app.http.post(relay.mail_to(signup).hrefs[0])
    mail = relay.mail_to(reader)
    await fetch(app, mail.pixel_url)
    await click(app, mail.hrefs[0])
    await app.http.post(
        relay.mail_to(leaver).unsubscribe_url, data={"List-Unsubscribe": "One-Click"}
    )
    await app.http.post(relay.mail_to(half_leaver).unsubscribe_url, data={"choice": "list"})
    for report in (
        bounce_reports.mailbox_full(relay.mail_to(full)),
        bounce_reports.bounce(relay.mail_to(gone)),
    ):
        await smtp.deliver(report, "hello@acme.test")
    await smtp.deliver(raw_mail(), "postmaster")
    await app.post("/v1/people/erase", {"person": erased})
    proof = relay.mail_to(f"tester.{it.email}").hrefs[0]
    await app.http.post(proof)
    await app.create("/v1/send", send_request(f"tester.{it.email}", test_send=True))
    return mail


async def _leave_unfinished(app, it, mail, relay, receiver):
    cart = [{"type": "event", "name": "cart"}]
    await flows.Flow.start(app, flows.email("Cart"), triggers=cart, quiet_time={"hours": 12})
    members = [{"type": "segment_entered", "list_id": it.segment}]
    await flows.Flow.start(app, flows.tag("entered"), triggers=members)
    await flows.post_event(app, "cart", it.email, idempotency_key="once")
    await app.request("POST", f"/v1/flows/{it.flow}/runs", json={"contact_id": it.contact})
    await app.put("/api/products/p1", {"status": "outOfStock", "title": "T"})
    await app.request("POST", "/api/products/p1/waitlist", json={"contact": {"email": it.email}})
    await app.settle()

    await _set_off_an_alert(app, relay, receiver)
    relay.answer("DATA", HANG)
    await app.send("in.flight@example.com", subject="In flight")
    await until(lambda: relay.hanging)
    await app.daemon.scheduler.stop()

    await app.send("queued@example.com", subject="Queued")
    await app.broadcast(addresses(3), subject="Not fanned out")
    await app.contact("tagged@example.com", tags=["go"])
    file = await stage(app, "email\nunread@example.com")
    await app.post("/v1/contacts/import", file | {"wait": False}, 202)
    await fetch(app, mail.hrefs[0])


async def _set_off_an_alert(app, relay, receiver):
    """Raises an alert while the receiver is down, so that it and the webhook deliveries wait."""
    receiver.status = 503
    await app.restart(alerts={"webhook_url": receiver.url, "relay_down_minutes": 1})
    relay.decide = lambda stage, _: "421 4.3.0 down" if stage == "MAIL" else None
    await app.send("retried@example.com", subject="Retried")
    for _ in range(3):
        await app.advance(minutes=1)
    relay.decide = lambda *_: None
    await app.advance(minutes=10)
