"""Users' URLs reach no private host. Each URL here leads to a server that the test has started."""

import asyncio
import socket
from contextlib import asynccontextmanager

import pytest

from tests.support.clients import flows
from tests.support.fakes.push import Browser
from tests.support.harness.isolation import port_of, restrict_network
from tests.support.harness.waiting import require

# All of them mean 127.0.0.1 to some parser or resolver.
SPELLINGS = [
    *("127.0.0.1", "127.0.0.1.", "127.1", "127.0.1", "2130706433", "0x7f000001", "0X7F.1"),
    *("0177.0.0.1", "017700000001", "127.000.000.001", "%31%32%37.0.0.1"),
    *("[::ffff:127.0.0.1]", "[::ffff:7f00:1]", "[0:0:0:0:0:FFFF:7F00:0001]"),
    *("localhost", "LocalHost.", "a.localhost", "ｌｏｃａｌｈｏｓｔ", "local\u00adhost"),
    *("１２７.０.０.１", "127。0。0。1", "①②⑦.⓪.⓪.①", "127.0.0.\u00ad1"),
    *("inner.test", "mapped.test", "allowed.test@127.0.0.1", "allowed.test:1@inner.test"),
]


class PrivateHost:
    """A server that stands for a private host, and counts every connection to it."""

    knocks = 0

    @classmethod
    @asynccontextmanager
    async def open(cls, host="127.0.0.1", port=0):
        private_host = cls()
        async with await asyncio.start_server(private_host._answer, host, port) as server:
            private_host.port = server.sockets[0].getsockname()[1]
            yield private_host

    def _answer(self, reader, writer):
        self.knocks += 1
        writer.close()


@pytest.fixture
async def private_host(app, dns):
    dns.records["inner.test", "A"] = ["127.0.0.1"]
    dns.records["mapped.test", "AAAA"] = ["::ffff:127.0.0.1"]
    await app.restart(outbound={"allow_hosts": []}, push={"contact": "mailto:ops@acme.test"})
    async with PrivateHost.open() as private_host:
        yield private_host


async def offer(app, url, contact):
    """Gives the URL to each feature that calls one."""
    await app.request("POST", "/v1/webhooks", json={"endpoint_url": url})
    await app.request("PUT", "/v1/domains/shop.test/bimi", json={"logo_url": url})
    flow = await app.request("POST", "/v1/flows", json=flows.document({"type": "call", "url": url}))
    if flow.is_success:
        await app.post(f"/v1/flows/{flow.json()['id']}/activate")
    ticket = (await app.create(f"/v1/contacts/{contact}/push-ticket", None))["ticket"]
    await app.http.post(
        "/v1/public/push/subscribe", json=Browser(url).subscription | {"ticket": ticket}
    )


async def set_off(app, contact):
    await app.update_contact(contact, tags=["go"])
    await app.send()
    await app.settle()


@pytest.mark.parametrize("allowed", [False, True])
async def test_no_spelling_of_loopback_is_dialled_unless_it_is_allowed(
    app, dns, relay, private_host, monkeypatch, allowed
):
    elsewhere = restrict_network(monkeypatch, private_host.port, relay.port, port_of(dns))
    await app.restart(outbound={"allow_hosts": ["127.0.0.1"] * allowed})
    await app.verified_domain(dns)
    contact = await app.contact()
    for host in ["inner.test"] if allowed else SPELLINGS:
        await offer(app, f"https://{host}:{private_host.port}/", contact)
    await flows.Flow.start(app, {"type": "push", "title": "T", "text": "B", "url": flows.LINK})
    await set_off(app, contact)
    assert elsewhere == []
    assert private_host.knocks >= 4 if allowed else private_host.knocks == 0


async def test_a_name_that_changes_its_answer_is_judged_anew_at_each_connection(
    app, dns, private_host
):
    """127.0.0.2 stands for a public host: it is allowed, and its neighbour is not."""
    require(can_listen_on("127.0.0.2"), "loopback has one address here")
    await app.restart(outbound={"allow_hosts": ["127.0.0.2"]})
    async with PrivateHost.open("127.0.0.2", private_host.port) as outer:
        url = f"https://turncoat.test:{private_host.port}/"
        webhook = await app.create("/v1/webhooks", {"endpoint_url": url, "event_types": ["sent"]})
        for answers in (["127.0.0.2"], ["127.0.0.1"], ["127.0.0.1", "127.0.0.2"]):
            dns.records["turncoat.test", "A"] = answers
            await app.restart()  # which forgets what it has looked up
            await app.send()
            await app.settle()
    deliveries = (await app.get(f"/v1/webhooks/{webhook['id']}/deliveries"))["deliveries"]
    assert "127.0.0.1 is private" in deliveries[1]["error"]
    assert (outer.knocks >= 2, private_host.knocks) == (True, 0)


async def test_a_redirect_is_not_followed(app, dns, private_host, receiver):
    await app.restart(outbound={"allow_hosts": ["127.0.0.1"]})
    receiver.status, receiver.headers = 307, {"Location": f"http://127.0.0.1:{private_host.port}/"}
    await app.verified_domain(dns)
    contact = await app.contact()
    await offer(app, receiver.url, contact)
    await set_off(app, contact)
    assert (len(receiver.calls) >= 3, private_host.knocks) == (True, 0)


def can_listen_on(host):
    try:
        socket.create_server((host, 0)).close()
    except OSError:
        return False
    return True
