"""A request past any limit of the manual is refused quickly and clearly, with little memory."""

import asyncio
import os
import re
import resource
import sys
from contextlib import closing, contextmanager, nullcontext, suppress
from pathlib import Path

import pytest

from tests.support.clients.api import SENDER
from tests.support.harness.process import ROOT
from tests.support.harness.waiting import require
from tests.system.limits.attempts import ATTEMPTS
from tests.system.limits.table import LIMITS, MIB

MEMORY = 1024 * MIB
CPU_SECONDS = 5
TOO_SLOW_FOR_EVERY_RUN = {"Domains", "Inline recipients", "Webhooks", "Attachments in all"}
_FILES = "imports/test_files.py::test_a_file_of_another_kind_or_past_a_limit"
_INBOUND = "smtpd/test_inbound.py::test_a_full_account_defers_mail_and_strangers_get_ten"
ELSEWHERE = {
    "Headers": "system/limits/test_refusals.py::test_each_limit_holds",
    "Requests of an account": "web/test_requests.py::test_the_rate_limit_is_a_sliding_second",
    "Test sends to one recipient": "api/v1/test_test_recipients.py::test_a_verified_recipient",
    "Items of a Liquid array or range": "system/limits/test_counts.py::test_a_liquid_range",
    "Browsers": "system/limits/test_counts.py::test_a_further_browser",
    "A file": "cli/test_contacts.py::test_a_file_past_the_limit_is_refused_unread",
    "Memory to read a workbook, which is held whole": (
        "system/limits/test_counts.py::test_a_workbook"
    ),
    **dict.fromkeys(("A file unpacked", "Files and sheets in it", "Columns"), _FILES),
    **dict.fromkeys(("A cell", "A line", "Nesting of a JSON file"), _FILES),
    "Nesting of Omnisend's blocks": "api/omnisend/test_documents.py::test_blocks_can_be_ten_deep",
    **dict.fromkeys(("Stored inbound mail", "Recipients without a login"), _INBOUND),
    "Signups from one address": "system/limits/test_counts.py::test_signups",
    "Connections": "system/limits/test_counts.py::test_the_listener",
    "Recipients of a mail": "system/limits/test_counts.py::test_the_listener",
    "A mail": "smtpd/test_submission.py::test_a_mail_over_the_limit_is_refused",
}


def array(item, count):
    return b"[%s]" % b",".join([item] * count)


def junk(is_thorough):
    """Returns bodies within the size limit that would be a hundred times larger once parsed."""
    keys = b"{%s}" % b",".join(b'"%x":0' % n for n in range(1_000_000 if is_thorough else 110_000))
    yield "/v1/send/batch", array(b"[]", 10_000_000)
    yield "/v1/send", b'{"headers":%s}' % keys
    yield "/v1/flows", keys
    yield "/v1/contacts", b'{"tags":%s}' % array(b"0", 500_000)
    yield "/v1/public/push/unsubscribe", b"[" * 16_000
    if is_thorough:
        yield "/api/automations", b'{"blocks":%s}' % array(b"{}", 5_000_000)
        yield "/v1/contacts/segments/preview", b'{"segment_rules":{"all":%s}}' % array(b"0", 99_000)
        yield "/v1/send/bulk", b'{"recipients":%s}' % array(b"{}", 100_000)
        yield "/v1/send/bulk", b'{"list_ids":%s}' % array(b"0", 1_900_000)


@pytest.fixture
async def api(program):
    require(sys.platform == "linux", "it reads /proc")
    program.configure(sender={"default_from": SENDER}, limits={"requests_per_second": 0})
    api = await program.client()
    await program.start()
    resource.prlimit(program.process.pid, resource.RLIMIT_DATA, (MEMORY, MEMORY))
    return api


@contextmanager
def quickly(program, what):
    """Times a refusal by the program's own CPU time, which a busy machine does not stretch."""

    def seconds():
        fields = Path(f"/proc/{program.process.pid}/stat").read_text().split()
        return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")

    start = seconds()
    yield
    assert seconds() - start < CPU_SECONDS, what


async def flood(program, start, piece):
    """Sends up to a hundred pieces, and returns whether the program hung up before the last."""
    _, writer = await asyncio.open_connection("127.0.0.1", program.port)
    writer.write(start)
    with suppress(ConnectionError):
        for _ in range(100):
            writer.write(piece)
            await writer.drain()
        writer.close()
        return False
    return True


async def reply_to_headers_of(program, size):
    """Sends headers that never end, so that only their size can bring a reply, and returns it."""
    reader, writer = await asyncio.open_connection("127.0.0.1", program.port)
    with closing(writer):
        writer.write(b"GET /healthz HTTP/1.1\r\nX-Filler: ".ljust(size, b"x"))
        return (await asyncio.wait_for(reader.read(), 30)).decode()


def is_named(limit, words):
    """Says whether the text has the limit as a whole number, so that 500 does not count as 50."""
    return str(limit) in re.findall(r"\d+", words.replace(",", ""))


def test_every_limit_of_the_manual_has_a_test():
    assert sorted([*ATTEMPTS, *ELSEWHERE]) == sorted(LIMITS)
    for file, _, name in (one.partition("::") for one in ELSEWHERE.values()):
        assert f"def {name}" in (ROOT / "tests" / file).read_text()


@pytest.mark.parametrize("is_thorough", [False, pytest.param(True, marks=pytest.mark.soak)])
async def test_each_limit_holds(program, api, is_thorough):
    for what, attempt in ATTEMPTS.items():
        if what in TOO_SLOW_FOR_EVERY_RUN and not is_thorough:
            continue
        with quickly(program, what) if what != "Domains" else nullcontext():  # 100 new RSA keys
            response = await attempt(api, LIMITS[what] + 1)
        assert response.is_client_error, what
        assert is_named(LIMITS[what], response.text), (what, response.text)
    for path, body in junk(is_thorough):
        with quickly(program, path):
            assert (await api.request("POST", path, content=body)).is_client_error, path
    refusal = await reply_to_headers_of(program, LIMITS["Headers"] + 1)
    assert refusal.startswith("HTTP/1.1 400") and is_named(LIMITS["Headers"], refusal), refusal
    chunked = b"POST /v1/public/push/unsubscribe HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n"
    for start in (b"GET /healthz HTTP/1.1\r\n", chunked + b"0\r\n"):
        assert await flood(program, start, b"a: b\r\n" * LIMITS["Headers"])
    assert await program.is_up()
    assert "level=error" not in program.log


@pytest.mark.soak
async def test_exactly_the_limit_is_taken(program, api):
    refused = {}
    for what, attempt in ATTEMPTS.items():
        if not (response := await attempt(api, LIMITS[what])).is_success:
            refused[what] = response.text
    assert refused == {}
    assert "level=error" not in program.log
