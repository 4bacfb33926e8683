"""Compares the sending rates of one daemon and of three, which share a PostgreSQL server.

A slow relay is the bottleneck.
"""

from contextlib import AsyncExitStack

import psycopg

from benchmarks import broadcast, distance, postfix, work
from benchmarks.figures import Figure, ratios
from tests.support.fakes import postgres

_ROUND_TRIP_SECONDS = 0.1
_CONNECTIONS = 8


async def run(folder, options):
    size, one, three, near = options.size or 1000, [], [], []
    with postgres.throwaway(durable=True) as server:
        async with (
            postfix.sink(folder) as sink,
            distance.delaying_proxy(sink.port, _ROUND_TRIP_SECONDS) as far_port,
        ):
            for number in range(options.rounds):
                for name, rates, *setting in (
                    ("one", one, 1, far_port, _CONNECTIONS, size),
                    ("three", three, 3, far_port, _CONNECTIONS, 3 * size),
                    ("near", near, 1, sink.port, broadcast.CONNECTIONS, 20 * size),
                ):
                    rates.append(await _rate(folder / f"{name}{number}", server, sink, *setting))
    return [
        Figure("A slow relay, one daemon", one, "a second"),
        Figure("A slow relay, three daemons", three, "a second"),
        Figure("Three daemons, against one", ratios(three, one), "times", at_least=2.5),
        Figure("A relay on loopback, one daemon", near, "a second"),
    ]


async def _rate(folder, server, sink, daemons, port, connections, size):
    folder.mkdir()
    with psycopg.connect(f"{server.address}/postgres", autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {folder.name}")
    database = {"url": f"{server.address}/{folder.name}"}
    async with AsyncExitStack() as stack:
        for number in range(daemons):
            starting = work.daemon(folder / str(number), port, connections, database=database)
            program = await stack.enter_async_context(starting)
        api, before = await program.client(), sink.received
        list_id, _ = await work.fill_list(program, api, size)
        rate = await work.broadcast_rate(api, sink, list_id, size, work.newsletter())
    assert sink.received - before == size
    return rate
