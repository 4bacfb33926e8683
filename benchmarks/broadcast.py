"""Measures how fast Sendara and nodemailer send the same personalised, tracked mail.

Both are compared with `smtp-source`, which shows the most that the SMTP sink can take.
"""

import re
import time
from collections import defaultdict

from benchmarks import distance, peer, postfix, runs, work
from benchmarks.figures import Figure, ratios
from tests.support.clients import flows
from tests.support.fakes.dns import NameServer
from tests.support.fakes.relay import Relay
from tests.support.harness.waiting import until

CONNECTIONS = 32
FAR_CONNECTIONS = 8
ROUND_TRIP_SECONDS = 0.02
# Each workload's target is given as a multiple of nodemailer's rate.
WORKLOADS = {"Broadcast": 4, "With DKIM": 3, "Through a relay 20 ms away": 1.5}
LIMIT = "smtp-source, the limit"
_PLAIN, _SIGNED, _FAR = WORKLOADS


async def run(folder, options):
    size, rates = options.size or 20_000, defaultdict(list)
    wire_size, dns = await _wire_size(folder / "sample"), await NameServer.start()
    async with (
        postfix.sink(folder) as sink,
        distance.delaying_proxy(sink.port, ROUND_TRIP_SECONDS) as far_port,
    ):
        for number in range(options.rounds):
            rates[LIMIT].append(
                await postfix.source_rate(
                    sink, messages=size, size=wire_size, connections=CONNECTIONS
                )
            )
            near = await _loopback_rates(folder / f"near{number}", sink, dns, size)
            far = await _distant_rates(folder / f"far{number}", sink, far_port, size // 10)
            for name, rate in (near | far).items():
                rates[name].append(rate)
    dns.stop()
    return [Figure("One message", [wire_size], "bytes"), *_figures(rates)]


def _figures(rates):
    plain = rates[_PLAIN, "Sendara"]
    yield Figure(LIMIT, rates[LIMIT], "a second")
    for name, target in WORKLOADS.items():
        ours, theirs = rates[name, "Sendara"], rates[name, "nodemailer"]
        yield Figure(f"{name}: Sendara", ours, "a second")
        yield Figure(f"{name}: nodemailer", theirs, "a second")
        yield Figure(f"{name}, against nodemailer", ratios(ours, theirs), "times", at_least=target)
    yield Figure("Broadcast, against the limit", ratios(plain, rates[LIMIT], 100), "%", at_least=40)
    yield Figure("Automation mail in Liquid", rates["Liquid"], "a second")
    share = ratios(rates["Liquid"], plain, 100)
    yield Figure("Automation mail, against the broadcast", share, "%", at_least=50)


async def _loopback_rates(folder, sink, dns, size):
    own_dns = {"nameservers": [dns.address]}
    async with work.daemon(folder, sink.port, CONNECTIONS, dns=own_dns) as program:
        api, rates = await program.client(), {}
        list_id, _ = await work.fill_list(program, api, size)
        await api.verified_domain(dns, "shop.test")
        for name, sender in ((_PLAIN, {}), (_SIGNED, {"from_email": "news@shop.test"})):
            content = work.newsletter() | sender
            rates[name, "Sendara"] = await _rate(api, sink, list_id, size, content)
            if name == _PLAIN:
                rates["Liquid"] = await _automation_rate(api, sink, size)
            rates[name, "nodemailer"] = await peer.rate(
                sink, sink.port, messages=size, connections=CONNECTIONS, signed=bool(sender)
            )
    return rates


async def _distant_rates(folder, sink, port, size):
    async with work.daemon(folder, port, FAR_CONNECTIONS) as program:
        api = await program.client()
        list_id, _ = await work.fill_list(program, api, size)
        ours = await _rate(api, sink, list_id, size, work.newsletter())
    theirs = await peer.rate(sink, port, messages=size, connections=FAR_CONNECTIONS, signed=False)
    return {(_FAR, "Sendara"): ours, (_FAR, "nodemailer"): theirs}


async def _rate(api, sink, list_id, size, content):
    before = sink.received
    rate = await work.broadcast_rate(api, sink, list_id, size, content)
    assert sink.received - before == size
    return rate


async def _automation_rate(api, sink, size):
    """Returns the messages a second that an automation sends.

    The time starts when the automation is activated, so it includes enrolling the contacts.
    """
    before, started = sink.received, time.perf_counter()
    await runs.enrol_all(api, _liquid_step())
    await until(lambda: sink.received - before == size, seconds=3600, interval=0.02)
    return size / (time.perf_counter() - started)


def _liquid_step():
    def in_liquid(text):
        return re.sub(r"\{\{ (city|plan)", r"{{ attributes.\1", text).replace("{{ ", "{{ contact.")

    return flows.email(**{name: in_liquid(text) for name, text in work.newsletter().items()})


async def _wire_size(folder):
    """Returns the size in bytes of one real message, so that `smtp-source` can send the same."""
    relay = Relay()
    await relay.start()
    async with work.daemon(folder, relay.port, 1) as program:
        api = await program.client()
        list_id, _ = await work.fill_list(program, api, 1)
        await api.broadcast(audience_list_id=list_id, **work.newsletter())
        await runs.enrol_all(api, _liquid_step())
        await until(lambda: len(relay.received) == 2)
    await relay.stop()
    for mail in relay.received:
        assert all(value in mail.html for value in ("Ada", "Reader0", "Lisbon", "free"))
        assert mail.pixel_url and not any("shop.example.com" in href for href in mail.hrefs)
    return len(relay.received[0].raw)
