"""What the benchmarks share: a daemon as it is shipped, made-up contacts and a newsletter."""

import asyncio
import os
import re
import sqlite3
import statistics
import time
from contextlib import asynccontextmanager, closing
from pathlib import Path

from tests.support.process import Program
from tests.support.waiting import until

_REQUESTS = 7
_PARAGRAPH = (
    "The spring collection is in, and the café on the second floor has opened again. "
    "Members get a first look at everything below before it goes on general sale. "
)
_STYLE = "padding:12px 24px;font-family:Arial,Helvetica,sans-serif;font-size:15px;color:#222222"
_VARIABLES = ("first_name", "last_name", "city", "plan", "email")


def newsletter():
    """Ten variables and ten links in each part; about 20 KB on the wire."""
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


async def fill_list(api, size):
    list_id = await api.list()
    for start in range(0, size, 5000):
        rows = [contact(number) for number in range(start, min(size, start + 5000))]
        done = await api.post("/v1/contacts/import/inline", {"rows": rows, "list_id": list_id})
        assert done["success_count"] == len(rows)
    return list_id


@asynccontextmanager
async def daemon(folder, relay_port, connections, **settings):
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


async def drained(program):
    """Until all mail has left. It looks into the database, which costs the daemon nothing."""
    with closing(sqlite3.connect(database(program))) as connection:

        def is_empty():
            return not connection.execute("SELECT 1 FROM outbox LIMIT 1").fetchall()

        await until(is_empty, seconds=3600, interval=0.1)


def database(program):
    return program.folder / "data/sendara.db"


def peak_megabytes(pid):
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.search(r"VmHWM:\s+(\d+) kB", status)[1]) / 1024


def cpu_seconds(program):
    fields = Path(f"/proc/{program.process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def spread(values, form=",.0f"):
    return f"{statistics.median(values):{form}} ({min(values):{form}} to {max(values):{form}})"


async def timed(request):
    milliseconds = []
    for _ in range(_REQUESTS):
        started = time.perf_counter()
        answer = await request()
        milliseconds.append((time.perf_counter() - started) * 1000)
    return milliseconds, answer
