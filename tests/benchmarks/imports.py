"""A million rows of CSV, by the command and by the API, while single sends go on."""

import asyncio
import csv
import json
import random
import re
import statistics
import time
from contextlib import suppress
from pathlib import Path

from tests.benchmarks import postfix, work

_SEND_EVERY_SECONDS = 0.1


async def run(folder, options):
    size, file = options.size or 1_000_000, folder / "contacts.csv"
    _write_file(file, size)
    results = {_by_command: [], _by_api: []}
    async with postfix.sink(folder) as sink:
        for number in range(options.rounds):
            for way, rounds in results.items():
                home = folder / f"{way.__name__}{number}"
                home.mkdir()
                async with work.daemon(home, sink.port, 8) as program:
                    rounds.append(await _measure(program, way, file, size))

    print(f"Importing {size:,} rows in random order, {file.stat().st_size / 2**20:.0f} MB")
    targets = {}
    for name, rounds in zip(("command", "API"), results.values(), strict=True):
        rates, sizes, tails = zip(*rounds, strict=True)
        targets |= {
            f"{name}: {work.spread(rates)} rows a second, at least 10,000": statistics.median(rates)
            >= 10_000,
            f"{name}: {work.spread(sizes)} MB, under 150": statistics.median(sizes) < 150,
            f"{name}: p99 of sends {work.spread(tails)} ms, under 250": statistics.median(tails)
            < 250,
        }
    return targets


def _write_file(path, size):
    numbers = list(range(size))
    random.Random(7).shuffle(numbers)
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["Email", "First name", "Last name", "Tags", "City", "Plan", "Status"])
        for number in numbers:
            one = work.contact(number)
            status = "subscribed" if number % 20 else "unsubscribed"
            names = [one[field] for field in ("email", "first_name", "last_name")]
            writer.writerow([*names, ",".join(one["tags"]), *one["attributes"].values(), status])


async def _measure(program, way, file, size):
    api, waits, peaks = await program.client(), [], {}
    started = time.perf_counter()
    importing = asyncio.create_task(way(program, api, file, peaks))
    sends = []
    # On a schedule, so that a stall counts against every send that falls due in it.
    while not importing.done():
        sends.append(asyncio.create_task(_send(api, waits)))
        await asyncio.sleep(_SEND_EVERY_SECONDS)
    seconds = time.perf_counter() - started
    await asyncio.gather(*sends)
    assert (await importing)["new"] == (await api.get("/v1/contacts/usage"))["count"] == size
    return size / seconds, sum(peaks.values()), statistics.quantiles(waits, n=100)[-1]


async def _send(api, waits):
    started = time.perf_counter()
    await api.send()
    waits.append((time.perf_counter() - started) * 1000)


async def _by_command(program, _api, file, peaks):
    command = (program.executable, "contacts", "import", file, "--list", "All", "--json")
    quiet = {"stdout": asyncio.subprocess.PIPE, "stderr": asyncio.subprocess.DEVNULL}
    process = await asyncio.create_subprocess_exec(
        *command, cwd=program.folder, env=program.env, **quiet
    )
    while process.returncode is None:
        _note_peaks(process.pid, peaks)
        await asyncio.sleep(0.2)
    return json.loads(await process.stdout.read())["summary"]


async def _by_api(program, api, file, peaks):
    with file.open("rb") as content:
        staged = await api.call("POST", "/v1/contacts/imports/files", 201, files={"file": content})
    request = {"s3_key": staged["s3_key"], "format": "csv", "list_id": await api.list()}
    job = await api.post("/v1/contacts/import", request | {"wait": False}, 202)
    while not job["ended_at"]:
        _note_peaks(program.process.pid, peaks)
        await asyncio.sleep(0.5)
        job = await api.get(f"/v1/contacts/imports/{job['id']}")
    return job["summary"]


def _note_peaks(pid, peaks):
    """Of the process, and of the one that reads the file. They share Python and its libraries."""
    with suppress(OSError, TypeError):  # it has just ended
        peaks[pid] = work.peak_megabytes(pid)
        children = (one.read_text() for one in Path(f"/proc/{pid}/task").glob("*/children"))
        for one in " ".join(children).split():
            own = re.search(r"RssAnon:\s+(\d+) kB", Path(f"/proc/{one}/status").read_text())
            peaks[one] = max(peaks.get(one, 0), int(own[1]) / 1024)
