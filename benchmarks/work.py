"""Holds what the benchmarks share: a daemon with default settings, contacts and a newsletter."""

import asyncio
import csv
import os
import random
import re
import sqlite3
import statistics
import time
from contextlib import asynccontextmanager, closing
from pathlib import Path

from tests.support.harness.process import Program
from tests.support.harness.waiting import until

_PARAGRAPH = (
    "The spring collection is in, and the café on the second floor has opened again. "
    "Members get a first look at everything below before it goes on general sale. "
)
_STYLE = "padding:12px 24px;font-family:Arial,Helvetica,sans-serif;font-size:15px;color:#222222"
_VARIABLES = ("first_name", "last_name", "city", "plan", "email")


def newsletter():
    """Returns a mail of about 20 KB as sent, with ten variables and ten links in each body."""
    rows, lines = [], []
    for number in range(10):
        variable = "{{ " + _VARIABLES[number % len(_VARIABLES)] + " }}"
        link = f"https://shop.example.com/spring/{number}"
        rows.append(f'<tr><td style="{_STYLE}"><h2>Picked for {variable}</h2>\n')
        rows += [f'<p style="{_STYLE}">{_PARAGRAPH}</p>\n'] * 5
        rows.append(f'<a href="{link}">Have a look</a></td></tr>\n')
        lines.append(f"Picked for {variable}\n\n{_PARAGRAPH * 2}\n{link}\n\n")
    return {
        "subject": "Spring news for {{ first_name }}",
        "body_html": f"<html><body><table>{''.join(rows)}</table></body></html>",
        "body_text": "".join(lines),
    }


def contact(number):
    return {
        "email": f"reader{number}@example{number % 97}.com",
        "first_name": ("Ada", "Zoë", "Grace", "Linus")[number % 4],
        "last_name": f"Reader{number}",
        "tags": ["customer"] if number % 2 else [],
        "attributes": {"city": "Lisbon", "plan": ("free", "pro", "team")[number % 3]},
    }


def write_contacts(path, size, *, opts_out=lambda _: False):
    """Writes `size` made-up contacts to a CSV file, in random order."""
    numbers = list(range(size))
    random.Random(7).shuffle(numbers)
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["Email", "First name", "Last name", "Tags", "city", "plan", "Status"])
        for number in numbers:
            person = contact(number)
            status = "unsubscribed" if opts_out(number) else "subscribed"
            names = [person[field] for field in ("email", "first_name", "last_name")]
            writer.writerow(
                [*names, ",".join(person["tags"]), *person["attributes"].values(), status]
            )


async def start_import(program, file, list_name):
    command = (program.executable, "contacts", "import", file, "--list", list_name, "--json")
    quiet = {"stdout": asyncio.subprocess.PIPE, "stderr": asyncio.subprocess.DEVNULL}
    return await asyncio.create_subprocess_exec(
        *command, cwd=program.folder, env=program.env, **quiet
    )


async def fill_list(program, api, size):
    """Imports `size` contacts into a new list, and returns its id and the seconds taken."""
    file, name = program.folder / "contacts.csv", f"{size} readers"
    write_contacts(file, size)
    list_id, started = await api.list(name=name), time.perf_counter()
    process = await start_import(program, file, name)
    await process.communicate()
    assert process.returncode == 0
    return list_id, time.perf_counter() - started


async def broadcast_rate(api, sink, list_id, recipients, content):
    """Sends a broadcast, and returns its rate in messages a second.

    The time runs from the API call until the relay's last 250 reply is recorded on disk. Single
    sends may go on at the same time.
    """
    before, started = sink.received, time.perf_counter()
    broadcast_id = await api.broadcast(audience_list_id=list_id, **content)
    await until(lambda: sink.received - before >= recipients, seconds=3600, interval=0.02)

    async def finished():
        return (await api.report(broadcast_id))["status"] != "sending"

    await until(finished, seconds=3600, interval=0.05)
    elapsed = time.perf_counter() - started
    assert (await api.report(broadcast_id))["delivered"] == recipients
    return recipients / elapsed


async def send_singles_during(task, api):
    """Sends ten single messages a second until `task` is done.

    No send waits for the one before, so a stall shows in every request made during it. Returns, for
    each recipient, the times in milliseconds at which the request began and was answered.
    """

    async def send(recipient):
        began = time.time() * 1000
        await api.send(recipient)
        return recipient, (began, time.time() * 1000)

    sends = []
    while not task.done():
        sends.append(asyncio.create_task(send(f"single{len(sends)}@example.com")))
        await asyncio.wait([task], timeout=0.1)
    return dict(await asyncio.gather(*sends))


def p99(values):
    return statistics.quantiles(values, n=100, method="inclusive")[-1]


@asynccontextmanager
async def daemon(folder, relay_port, connections, **settings):
    folder.mkdir(exist_ok=True)
    program = Program(folder)
    program.configure(relay_port, {"connections": connections}, **settings)
    try:
        await program.start()
        yield program
    finally:
        await program.close()


async def is_listening(port):
    try:
        _, writer = await asyncio.open_connection("127.0.0.1", port)
    except OSError:
        return False
    writer.close()
    return True


async def until_outbox_empty(program):
    """Waits until all mail has left the outbox.

    It reads the database directly, so that the polling costs the daemon nothing.
    """
    await until(
        lambda: not rows(program, "SELECT 1 FROM outbox LIMIT 1"), seconds=3600, interval=0.1
    )


def database(program):
    return closing(sqlite3.connect(program.folder / "data/sendara.db"))


def rows(program, sql):
    with database(program) as connection:
        return connection.execute(sql).fetchall()


def peak_megabytes(pid):
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.search(r"VmHWM:\s+(\d+) kB", status)[1]) / 1024


def cpu_seconds(program):
    fields = Path(f"/proc/{program.process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


async def timed(request, repeats=7):
    milliseconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        answer = await request()
        milliseconds.append((time.perf_counter() - started) * 1000)
    return milliseconds, answer
