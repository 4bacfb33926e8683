"""Measures how fast events are accepted over many connections while automations act on them."""

import asyncio
import json
import re
import time
import uuid
from itertools import count

from benchmarks import postfix, work
from benchmarks.figures import Figure
from tests.support.clients import omnisend
from tests.support.clients.omnisend import Shop
from tests.support.harness.waiting import until

CONNECTIONS = 64
SECONDS = 20
_EVENTS = ("viewed product", "added product to cart", "started checkout", "paid for order")
_CATEGORIES = ("books", "games", "music", "plants", "tools")


async def run(folder, options):
    size, numbers, rates, lags = options.size or 100_000, count(), [], []
    unlimited = {"limits": {"requests_per_second": 0}}
    async with (
        postfix.sink(folder) as sink,
        work.daemon(folder, sink.port, 8, **unlimited) as program,
    ):
        api = await program.client()
        await work.fill_list(program, api, size)
        await _enable_automations(await Shop.open(api))
        requests = (_request(api.key, number, size) for number in numbers)
        posted = 0
        for _ in range(options.rounds):
            started = time.perf_counter()
            counts = await asyncio.gather(
                *(_post(program.port, requests, started + SECONDS) for _ in range(CONNECTIONS))
            )
            ended, posted = time.perf_counter(), posted + sum(counts)
            rates.append(sum(counts) / (ended - started))
            await _until_entered(api, posted)
            lags.append(time.perf_counter() - ended)

    return [
        Figure("Events on disk and answered", rates, "a second", at_least=1500),
        Figure("Until the last has started its run", lags, "s"),
    ]


async def _enable_automations(shop):
    """Starts 20 automations, so that five evaluate each event and exactly one of those matches."""
    for name in _EVENTS:
        for category in _CATEGORIES:
            trigger = omnisend.on(name, omnisend.where("category", "eq", category))
            await shop.start(omnisend.delay(1, "d"), shop.email(), trigger=trigger)


def _request(key, number, contacts):
    event = {
        "eventName": _EVENTS[number % len(_EVENTS)],
        "eventID": str(uuid.uuid4()),
        "contact": {"email": work.contact(number % (contacts - 1))["email"]},
        "properties": {"category": _CATEGORIES[number % len(_CATEGORIES)], "value": 19.9},
    }
    body = json.dumps(event)
    head = f"POST /api/events HTTP/1.1\r\nHost: shop\r\nAuthorization: Omnisend-API-Key {key}\r\n"
    return f"{head}Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n{body}"


async def _post(port, requests, deadline):
    """Posts events until the deadline, and returns how many were accepted.

    It writes to a plain socket, because an HTTP client would use more CPU than the server does.
    """
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    posted = 0
    while time.perf_counter() < deadline:
        writer.write(next(requests).encode())
        head = await reader.readuntil(b"\r\n\r\n")
        assert head.startswith(b"HTTP/1.1 202"), head
        await reader.readexactly(int(re.search(rb"(?i)content-length: (\d+)", head)[1]))
        posted += 1
    writer.close()
    return posted


async def _until_entered(api, posted):
    async def all_entered():
        return sum(flow["live_runs"] for flow in (await api.get("/v1/flows"))["flows"]) == posted

    await until(all_entered, seconds=600, interval=0.2)
