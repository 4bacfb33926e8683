"""The limits that take more than one request to reach."""

import asyncio
import json
from io import BytesIO

import openpyxl
import pytest

from sendara.content.languages import languages
from sendara.content.languages.languages import Language
from sendara.content.languages.template import TemplateError, render
from tests.support.clients import flows
from tests.support.clients.api import addresses
from tests.support.clients.imports import Read, stage
from tests.support.clients.smtp import raw_mail
from tests.system.limits.table import LIMITS, MIB


def test_a_liquid_range_has_an_end():
    most = LIMITS["Items of a Liquid array or range"]
    template = languages.parse(Language.LIQUID, "{{ (1..n) | join: ' ' }}")
    assert render(template, {"n": most}).endswith(f" {most}")
    with pytest.raises(TemplateError, match=f"{most:,}"):
        render(template, {"n": most + 1})


async def test_a_further_browser_replaces_the_oldest(app, push_service):
    contact, most = await app.contact(), LIMITS["Browsers"]
    browsers = [await push_service.subscribe(app, contact) for _ in range(most + 1)]
    await flows.Flow.start(app, {"type": "push", "title": "T", "text": "T", "url": flows.LINK})
    await app.update_contact(contact, tags=["go"])
    await app.settle()
    assert [len(one.messages) for one in browsers] == [0] + [1] * most


async def test_a_workbook_that_would_fill_the_memory_is_refused(app):
    """The workbook has two cells, with a hundred million empty ones between them."""
    book, file = openpyxl.Workbook(), BytesIO()
    book.active["A1"], book.active["XFD6000"] = "email", "x"
    book.save(file)
    refusal = await app.refused("POST", "/v1/contacts/import", await stage(app, file.getvalue()))
    most = LIMITS["Memory to read a workbook, which is held whole"] // MIB
    assert f"{most:,} MB of memory" in refusal


async def test_signups_from_one_address_wait_for_the_next_minute(app):
    form = await app.create("/v1/forms", {"name": "F", "list_id": await app.list()})
    path, most = f"/v1/public/forms/{form['slug']}/submit", LIMITS["Signups from one address"]
    replies = [await app.http.post(path, json={"email": one}) for one in addresses(most + 1)]
    assert [reply.status_code for reply in replies] == [200] * most + [429]
    await app.advance(minutes=1)
    assert (await app.http.post(path, json={"email": "ada@example.com"})).status_code == 200


async def test_the_listener_bounds_recipients_and_connections(app, smtp, monkeypatch):
    await smtp.submit(raw_mail(), addresses(LIMITS["Recipients of a mail"] + 1))
    assert smtp.refusals == ["452 4.5.3 Too many recipients"]

    async def greetings(count):
        streams = [await asyncio.open_connection("127.0.0.1", smtp.port) for _ in range(count)]
        codes = [(await reader.readline())[:3] for reader, _ in streams]
        for _, writer in streams:
            writer.close()
        return codes

    await app.restart()
    assert await greetings(31) == [b"220"] * 30 + [b"421"]
    await app.restart()
    monkeypatch.setattr("sendara.smtpd.listener.network_of", lambda _: object())  # all differ
    assert await greetings(LIMITS["Connections"] + 1) == [b"220"] * LIMITS["Connections"] + [b"421"]


def test_brackets_in_the_strings_of_a_json_file_are_no_nesting():
    """Each cell is longer than one read, and the padding moves its escapes across a read's end."""
    for padding in ("", " ", "  ", "   ", "    "):
        person = {"email": "ada@example.com", "note": '\\"[' * 20_000}
        assert len(Read(f"[{padding}{json.dumps(person)}]").rows) == 1
