"""A personalised, tracked broadcast, from the API call to the last 250, beside the limit."""

import statistics
import time

from tests.benchmarks import postfix, work
from tests.support.relay import Relay
from tests.support.waiting import until

CONNECTIONS = 32


async def run(folder, options):
    recipients = options.size or 100_000
    size = await _wire_size(folder / "sample")
    limits, rates = [], []
    async with postfix.sink(folder) as sink, work.daemon(folder, sink.port, CONNECTIONS) as program:
        api = await program.client()
        list_id = await work.fill_list(api, recipients)
        for _ in range(options.rounds):
            limits.append(
                await postfix.source_rate(sink, messages=30_000, size=size, connections=CONNECTIONS)
            )
            rates.append(await broadcast_rate(api, sink, list_id, recipients, work.newsletter()))
        memory = work.peak_megabytes(program.process.pid)

    shares = [rate / limit for rate, limit in zip(rates, limits, strict=True)]
    print(f"Broadcast to {recipients:,}, {size:,} bytes each, {CONNECTIONS} connections")
    print(f"  smtp-source, messages a second   {work.spread(limits)}")
    print(f"  Sendara, messages a second       {work.spread(rates)}")
    return {
        f"share of the limit {work.spread(shares, '.0%')}, at least 25%": (
            statistics.median(shares) >= 0.25
        ),
        f"peak memory {memory:.0f} MB, under 150 MB": memory < 150,
    }


async def broadcast_rate(api, sink, list_id, recipients, content):
    before, started = sink.received, time.perf_counter()
    broadcast_id = await api.broadcast(audience_list_id=list_id, **content)

    async def finished():
        return (await api.report(broadcast_id))["status"] != "sending"

    await until(finished, seconds=3600, interval=0.1)
    elapsed = time.perf_counter() - started
    assert (await api.report(broadcast_id))["delivered"] == sink.received - before == recipients
    return recipients / elapsed


async def _wire_size(folder):
    """Of one real message, so that `smtp-source` sends as many bytes."""
    folder.mkdir()
    relay = Relay()
    await relay.start()
    async with work.daemon(folder, relay.port, 1) as program:
        api = await program.client()
        await api.broadcast(audience_list_id=await work.fill_list(api, 1), **work.newsletter())
        await until(lambda: relay.received)
    await relay.stop()
    return len(relay.received[0].raw)
