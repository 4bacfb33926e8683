"""SES, Twilio, a webhook's receiver, DNS and IMAP are down, slow or talk nonsense."""

import asyncio

import pytest

from sendara.config import Settings
from sendara.feedback.inbound import bounce_mailbox
from tests.support.clients import flows
from tests.support.clients.api import picked
from tests.support.fixtures import bounce_reports
from tests.support.harness.soak import scaled
from tests.support.harness.waiting import until
from tests.system.guarantees.server_faults import FAULTS, FaultyProxy, Server

TROUBLES = ("down", *FAULTS)


async def test_ses(app, aws):
    async with FaultyProxy(app.clock, aws.url) as front:
        await app.restart(relays=[aws.settings | {"endpoint_url": front.url}])
        for number, trouble in enumerate(TROUBLES):
            await app.advance(minutes=10)  # so that it asks for its limits now, not in between
            await front.misbehave(trouble)
            caught = await app.send(f"caught{number}@example.com", message_type="marketing")
            await front.wait_out(app, 300)
            assert (await app.relay()).fault.isprintable(), trouble

            await front.behave()
            later = await app.send(f"later{number}@example.com")
            await app.advance(minutes=2)
            fate = "sent" if trouble == "down" else "unconfirmed"
            assert (await app.status(caught), await app.status(later)) == (fate, "sent"), trouble
            assert (await app.relay()).fault is None
    assert len(aws.sent) == len(set(aws.delivered_to)) == len(TROUBLES) + 1


@pytest.mark.parametrize("trouble", scaled(["hang"], TROUBLES))
async def test_ses_at_the_start(app, aws, trouble):
    async with FaultyProxy(app.clock, aws.url) as front:
        await front.misbehave(trouble)
        await app.restart(relays=[aws.settings | {"endpoint_url": front.url}])
        await front.wait_out(app, 30)
        assert (await app.relay()).limits.notice.isprintable()
        await front.behave()
        await app.send()
        await app.advance(minutes=10)
        assert (len(aws.sent), (await app.relay()).limits.notice) == (1, None)


async def test_twilio(app, twilio, caplog):
    async def text(number):
        phone = f"+3519123456{number:02}"
        await app.contact(None, phone_number=phone, sms_consent="subscribed", tags=["go"])
        return phone

    async def status_of(phone):
        return {one["to"]: one["status"] for one in await app.messages()}[phone]

    async with FaultyProxy(app.clock, twilio.url) as front:
        await app.restart(sms={"api_url": front.url})
        await flows.Flow.start(app, {"type": "sms", "text": "Hi"})
        for number, trouble in enumerate(TROUBLES):
            caplog.clear()
            await front.misbehave(trouble)
            caught = await text(number)
            await front.wait_out(app, 30)
            assert "relay fault" in caplog.messages, trouble

            await front.behave()
            later = await text(50 + number)
            await app.advance(minutes=2)
            fate = "sent" if trouble == "down" else "unconfirmed"
            assert (await status_of(caught), await status_of(later)) == (fate, "sent"), trouble
    assert len(twilio.texts) == len({one["To"] for one in twilio.texts}) == len(TROUBLES) + 1


async def test_a_webhooks_receiver(app, receiver):
    async with FaultyProxy(app.clock, receiver.url) as front:
        hook = {"endpoint_url": front.url, "event_types": ["accepted"]}
        path = f"/v1/webhooks/{(await app.create('/v1/webhooks', hook))['id']}/deliveries"
        for trouble in TROUBLES:
            await front.misbehave(trouble)
            message_id = await app.send()
            await front.wait_out(app, 10)
            assert await app.status(message_id) == "delivered"
            assert (await app.get(path))["deliveries"][0]["error"], trouble

            await front.behave()
            await app.advance(seconds=30)
            assert receiver.calls[-1].json["message_id"] == message_id, trouble


@pytest.mark.parametrize("answer", scaled([b"\xff" * 20], [b"\xff" * 20, None]))
async def test_dns(app, dns, relay, receiver, answer):
    """DNS sends nonsense or nothing. The resolver's 3 s are the one wait on the real clock."""
    await app.restart(outbound={"allow_hosts": ["hooks.test", "127.0.0.1"]})
    dns.records["hooks.test", "A"] = ["127.0.0.1"]
    url = f"http://hooks.test:{receiver.port}/"
    hook = await app.create("/v1/webhooks", {"endpoint_url": url, "event_types": ["delivered"]})
    await app.verified_domain(dns)
    dns.publish(*(await app.add_domain("new.test"))["dns_records"])
    dns.datagram_received = lambda _, peer: answer and dns._transport.sendto(answer, peer)

    verifying = asyncio.gather(app.verify(), app.verify("new.test"))
    await app.send_from("a@shop.test")
    await until(lambda: relay.received)
    old, new = await verifying
    assert (old["can_send"], new["can_send"]) == (True, False)
    assert "DNS gave no answer" in str(new)
    await app.settle()
    [delivery] = (await app.get(f"/v1/webhooks/{hook['id']}/deliveries"))["deliveries"]
    assert "hooks.test" in delivery["error"]

    del dns.datagram_received
    for _ in range(2):
        await app.advance(hours=1)
    picked(await app.get("/v1/domains/new.test"), can_send=True)
    assert receiver.events == ["delivered"]


class FaultyMailbox(Server):
    def __init__(self, clock, stage):
        super().__init__(clock)
        self.mails = []
        self.lie = None  # in place of the right answer at that stage
        self._stage = stage

    async def talk(self, reader, writer):
        tag, command = b"*", b"greeting"
        while command:
            is_due = command.startswith(self._stage)
            if self.fault and is_due:
                await self.show_fault(reader, writer, b"* OK ")
            writer.write((is_due and self.lie) or self._answer(command))
            writer.write(tag + b" OK done\r\n")
            tag, _, command = (await reader.readline()).partition(b" ")

    def _answer(self, command):
        match command.split():
            case [b"CAPABILITY"]:
                return b"* CAPABILITY IMAP4rev1\r\n"
            case [b"EXAMINE", _]:
                return b"* OK [UIDVALIDITY 7]\r\n"
            case [b"UID", b"SEARCH", *_]:
                return b"* SEARCH %d\r\n" % len(self.mails)
            case [b"UID", b"FETCH", *_]:
                return b"* 1 FETCH (BODY[] {%d}\r\n%s)\r\n" % (len(self.mails[-1]), self.mails[-1])
        return b""


LIES = {
    b"EXAMINE": [b"* OK [UIDVALIDITY x]\r\n", b"* OK [UIDVALIDITY %d]\r\n" % 10**30],
    b"UID SEARCH": [b"* SEARCH many\r\n", b"* SEARCH %d\r\n" % 10**30, b"* SEARCH {1}\r\nx\r\n"],
    b"UID FETCH": [b"* 1 FETCH (BODY[] {%d}\r\n" % size for size in (10**13, 10**30)],
}


@pytest.mark.parametrize("stage", [b"greeting", *scaled([], [b"CAPABILITY", b"LOGIN"]), *LIES])
async def test_imap(app, relay, stage):
    async def fault():
        await app.settle()
        settings = Settings.model_validate(app.settings).bounces.imap
        return (await app.db.read(bounce_mailbox.state, settings)).fault

    async with FaultyMailbox(app.clock, stage) as server:
        imap = {"host": "127.0.0.1", "port": server.port, "tls": "none", "username": "u"}
        await app.restart(bounces={"imap": imap})
        for number, trouble in enumerate([*TROUBLES, *LIES.get(stage, [])]):
            message_id = await app.send(f"gone{number}@example.com")
            await app.settle()
            server.mails.append(bounce_reports.bounce(relay.received[-1]))
            if isinstance(trouble, bytes):
                server.lie = trouble
                await app.advance(minutes=1)
            else:
                await server.misbehave(trouble)
                app.clock.advance(minutes=1)
                await server.wait_out(app, 300)
            assert await fault(), trouble

            server.lie = None
            await server.behave()
            await app.advance(minutes=1)
            assert (await fault(), await app.status(message_id)) == (None, "bounced"), trouble
