"""Ten times the input takes about ten times the CPU and memory, where quadratic work takes 100."""

import time
import tracemalloc

import pytest

from tests.support.clients import flows
from tests.support.clients.api import addresses, send_request
from tests.support.clients.imports import download, import_file
from tests.system.fuzz.parsers import PARSERS

pytestmark = pytest.mark.soak

SLACK = 25  # times, for caches, B-trees and noise


async def inline_import(app, api, n):
    rows = [{"email": one, "tags": ["go"], "attributes": {"a": 1}} for one in addresses(n)]
    await api.post("/v1/contacts/import/inline", {"rows": rows})
    assert (await api.get("/v1/contacts/usage"))["count"] == n


async def import_and_export(app, api, n):
    await import_file(api, "\n".join(["email", *addresses(n)]))
    assert (await download(api, "/v1/contacts/export")).count(b"\n") == n + 1


async def broadcast(app, api, n):
    broadcast_id = await api.broadcast(addresses(n), body_html='<a href="https://a.test">Go</a>')
    await app.settle()
    assert (await api.report(broadcast_id))["sent_count"] == n


async def automation(app, api, n):
    await flows.Flow.start(api, flows.tag("seen"), flows.email())
    await inline_import(app, api, n)
    await app.settle()
    assert await app.rows(f"SELECT 1 FROM messages WHERE recipient = 'reader{n - 1}@example.com'")


async def batch(app, api, n):
    results = await api.post("/v1/send/batch", [send_request(one) for one in addresses(n)])
    await app.settle()
    assert sum(one["success"] for one in results) == n


async def cost(app, job, n):
    """Returns a job's CPU seconds and peak bytes, in a new account and with simulated mail."""
    api = await app.client(test=True, account=f"a{n}", default_from="a@a.test", postal_address="1")
    tracemalloc.start()
    try:
        start = time.process_time()
        await job(app, api, n)
        return time.process_time() - start, tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("job", "usual"),
    [
        (inline_import, 1000),
        (import_and_export, 1000),
        (broadcast, 500),
        (automation, 500),
        (batch, 100),
    ],
)
async def test_a_job_grows_in_proportion(app, job, usual):
    await cost(app, job, 10)  # loads what is loaded only once
    small, large = await cost(app, job, usual), await cost(app, job, 10 * usual)
    ratios = [round(after / before, 1) for before, after in zip(small, large, strict=True)]
    print(f"{job.__name__}: {ratios[0]} times the CPU, {ratios[1]} times the memory")
    assert max(ratios) < SLACK


def seconds(parser, data):
    start = time.process_time()
    parser(data)
    return time.process_time() - start


@pytest.mark.parametrize("name", PARSERS)
def test_a_parser_grows_in_proportion_on_each_of_its_words_again_and_again(name):
    parser = PARSERS[name]
    parser(parser.samples[0])
    for start in (b"", parser.samples[0][: len(parser.samples[0]) // 2]):
        for word in parser.words:
            small, large = (
                seconds(parser, start + word * (size // len(word))) for size in (5000, 50_000)
            )
            assert large < SLACK * small + 0.3, (start, word)
