"""Measures POST /v1/send under load from wrk, against a bare Starlette route on the same server."""

import asyncio
import json
import re
import sys
import time
from contextlib import asynccontextmanager
from pathlib import Path

from starlette.applications import Starlette
from starlette.responses import JSONResponse
from starlette.routing import Route

from benchmarks import debian, postfix, work
from benchmarks.figures import Figure, ratios
from tests.support.clients.api import send_request
from tests.support.harness.process import ROOT, free_port
from tests.support.harness.waiting import until

CONNECTIONS = 64
SECONDS = 10
# Each request has a recipient, a body and an idempotency key of its own, as real ones do.
_REQUEST = send_request(
    "reader#@example.com",
    subject="Your sign-in code",
    html='<p>Your code is <b>#</b>. <a href="https://example.com/in/#">Sign in</a></p>',
    text="Your code is #. Sign in at https://example.com/in/#",
    idempotency_key="code-#",
)


async def _echo(request):
    await request.json()
    return JSONResponse({"id": "msg_1", "status": "queued"}, 201)


bare = Starlette(routes=[Route("/v1/send", _echo, methods=["POST"])])


async def run(folder, options):
    unlimited = {"limits": {"requests_per_second": 0}}
    bare_rates, rates, p99s, lags = [], [], [], []
    async with (
        postfix.sink(folder) as sink,
        work.daemon(folder, sink.port, 8, **unlimited) as program,
        _bare_server() as bare_url,
    ):
        api = await program.client()
        for number in range(options.rounds):
            bare_rates.append((await load(bare_url, api.key, number))[0])
            before = sink.received
            rate, p99, answered = await load(program.url, api.key, number)
            ended = time.perf_counter()
            await work.until_outbox_empty(program)
            # Requests that were still open when wrk stopped were accepted too.
            assert answered <= sink.received - before <= answered + CONNECTIONS
            rates.append(rate)
            p99s.append(p99)
            lags.append(time.perf_counter() - ended)
    return [
        Figure("A bare Starlette route", bare_rates, "a second"),
        Figure("POST /v1/send", rates, "a second"),
        Figure(
            "POST /v1/send, against the bare route",
            ratios(rates, bare_rates, 100),
            "%",
            at_least=15,
        ),
        Figure("POST /v1/send, p99", p99s, "ms", at_most=100),
        Figure("Until the last of them has left", lags, "s"),
    ]


async def load(url, key, round_number):
    """Runs wrk against a URL.

    Returns the requests a second, their p99 latency in milliseconds, and the number of requests.
    """
    script = Path(__file__).with_suffix(".lua")
    options = f"--threads 1 --connections {CONNECTIONS} --duration {SECONDS}s --script {script}"
    arguments = (f"{url}/v1/send", "--", key, str(round_number), json.dumps(_REQUEST))
    process = await debian.start(
        "wrk", *options.split(), *arguments, stdout=asyncio.subprocess.PIPE
    )
    report = json.loads(re.search(rb"\{.*\}", (await process.communicate())[0])[0])
    assert report["errors"] == 0, report
    return report["requests"] / report["seconds"], report["p99_ms"], report["requests"]


@asynccontextmanager
async def _bare_server():
    port = free_port()
    options = f"--port {port} --loop uvloop --http httptools --no-access-log --log-level warning"
    process = await asyncio.create_subprocess_exec(
        sys.executable, "-m", "uvicorn", f"{__name__}:bare", *options.split(), cwd=ROOT
    )
    try:
        await until(lambda: work.is_listening(port), interval=0.05)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.terminate()
        await process.wait()
