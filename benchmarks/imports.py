"""Measures the import of a million CSV rows, by command and by API, while single sends go on."""

import asyncio
import json
import re
import time
from contextlib import suppress
from pathlib import Path

from benchmarks import postfix, work
from benchmarks.figures import Figure


async def run(folder, options):
    size, file = options.size or 1_000_000, folder / "contacts.csv"
    work.write_contacts(file, size, opts_out=lambda number: number % 20 == 0)
    results = {_by_command: [], _by_api: []}
    async with postfix.sink(folder) as sink:
        for number in range(options.rounds):
            for method, rounds in results.items():
                async with work.daemon(
                    folder / f"{method.__name__}{number}", sink.port, 8
                ) as program:
                    rounds.append(await _measure(program, method, file, size))
    figures = []
    for name, rounds in zip(("By the command", "By the API"), results.values(), strict=True):
        rates, sizes, p99s = zip(*rounds, strict=True)
        figures += [
            Figure(f"{name}: rows", rates, "a second", at_least=10_000),
            Figure(f"{name}: peak memory", sizes, "MB", at_most=150),
            Figure(f"{name}: p99 of the sends", p99s, "ms", at_most=250),
        ]
    return figures


async def _measure(program, method, file, size):
    api, peaks = await program.client(), {}
    started = time.perf_counter()
    importing = asyncio.create_task(method(program, api, file, peaks))
    singles = await work.send_singles_during(importing, api)
    seconds = time.perf_counter() - started
    assert (await importing)["new"] == (await api.get("/v1/contacts/usage"))["count"] == size
    waits = [answered - began for began, answered in singles.values()]
    return size / seconds, sum(peaks.values()), work.p99(waits)


async def _by_command(program, _api, file, peaks):
    process = await work.start_import(program, file, "All")
    while process.returncode is None:
        _record_peaks(process.pid, peaks)
        await asyncio.sleep(0.2)
    return json.loads(await process.stdout.read())["summary"]


async def _by_api(program, api, file, peaks):
    with file.open("rb") as content:
        staged = await api.call("POST", "/v1/contacts/imports/files", 201, files={"file": content})
    request = {"s3_key": staged["s3_key"], "format": "csv", "list_id": await api.list()}
    job = await api.post("/v1/contacts/import", request | {"wait": False}, 202)
    while not job["ended_at"]:
        _record_peaks(program.process.pid, peaks)
        await asyncio.sleep(0.5)
        job = await api.get(f"/v1/contacts/imports/{job['id']}")
    return job["summary"]


def _record_peaks(pid, peaks):
    """Records in `peaks` the peak memory of a process and of its child that reads the file.

    Only the child's private memory is counted, because the two share Python and its libraries.
    """
    with suppress(OSError, TypeError):  # The process has just ended.
        peaks[pid] = work.peak_megabytes(pid)
        children = (file.read_text() for file in Path(f"/proc/{pid}/task").glob("*/children"))
        for child in " ".join(children).split():
            own = re.search(r"RssAnon:\s+(\d+) kB", Path(f"/proc/{child}/status").read_text())
            peaks[child] = max(peaks.get(child, 0), int(own[1]) / 1024)
