"""This version opens each release's database, finishes its work, and keeps its interface."""

import re
import shutil

import pytest

from tests.support.clients import flows
from tests.support.clients.commands import copy_to_postgres
from tests.support.clients.dashboard import Tab
from tests.support.clients.mail_reader import click, fetch
from tests.support.harness import databases, restores
from tests.support.harness.isolation import port_of, restrict_network
from tests.system.upgrades import surface
from tests.system.upgrades.snapshots import KEPT, read, unpack

VERSIONS = sorted(KEPT.iterdir())
each_version = pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)


def losses(then, now, place=""):
    """Yields each value of an old reply that is missing or different. New fields are allowed."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            yield from losses(value, now.get(key, "(absent)"), f"{place}.{key}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for number, pair in enumerate(zip(then, now, strict=True)):
            yield from losses(*pair, f"{place}[{number}]")
    elif then != now:
        yield f"{place}: {then!r} has become {now!r}"


def breaks(then, now):
    """Yields what is no longer offered, and each new requirement of an old route or command."""
    yield from (line for line in then - now if not line.startswith("needs "))
    for line in (line for line in now - then if line.startswith("needs ")):
        _, kind, subject = re.fullmatch(r"(needs) (\w+) (.*) \S+", line).groups()
        start = f"command {subject}" if kind == "command" else f"route {subject}"
        if start in then or any(one.startswith(f"{start} answers") for one in then):
            yield line


@pytest.fixture
async def facts(app, folder, tmp_path, relay, dns, receiver, monkeypatch):
    """Puts the daemon on the snapshot's data and time, with its loops not yet started."""
    restrict_network(monkeypatch, relay.port, receiver.port, port_of(dns))
    facts = unpack(folder, tmp_path / "kept/data", receiver)
    if url := databases.url_of(tmp_path / "kept/data"):  # it is moved, as a user would move it
        await copy_to_postgres(tmp_path / "kept", dns, url)
    await app.stop()
    app.clock.advance(seconds=(facts["now"] - app.clock.now()) / 1000)
    app.key = facts["key"]
    await app.restart(
        loops=False,
        data_dir=tmp_path / "kept/data",
        sender={"trusted_domains": ["trusted.test"]},
        push={"contact": "mailto:ops@acme.test"},
        alerts={"webhook_url": receiver.url},
    )
    return facts


def test_there_is_a_kept_version():
    assert VERSIONS


@each_version
async def test_the_data_reads_as_it_did(app, facts):
    found = []
    for path, then in facts["replies"].items():
        found += losses(then, await app.call("GET", path, 200), path)
    assert found == []
    if not databases.server():
        assert await app.rows("PRAGMA integrity_check") == [("ok",)]
        assert await app.rows("PRAGMA foreign_key_check") == []
    assert (await Tab.of(app).sign_in("admin@default.test")).path != "/login"


@each_version
async def test_the_work_is_finished_and_the_links_and_opt_outs_hold(app, facts, relay, receiver):
    await app.restart()
    await app.post(f"/v1/broadcasts/{facts['held']}/release")
    for hours in (1, 12, 12, 24, 24 * 30):
        await app.advance(hours=hours)

    mailed = [f"{mail.recipient} {mail['Subject']}" for mail in relay.received]
    assert sorted(mailed) == sorted(facts["due"])
    assert await app.rows("SELECT count(*) FROM outbox") == [(0,)]
    assert await app.rows("SELECT count(*) FROM runs WHERE status = 'active'") == [(0,)]
    assert await app.rows("SELECT count(*) FROM webhook_deliveries WHERE due_at > 0") == [(0,)]
    assert (await app.get("/api/contacts", email="unread@example.com"))["contacts"]
    assert any("relay.down" in call.body.decode() for call in receiver.calls)

    links = facts["links"]
    assert await click(app, links["click"]) == flows.LINK
    assert [(await fetch(app, links[one])).status_code for one in ("open", "web")] == [200, 200]
    assert (await app.http.post(links["unsubscribe"])).status_code == 200
    relay.received.clear()
    await app.broadcast([f"{name}@example.com" for name in ("reader", "leaver", "gone", "new")])
    await app.settle()
    assert relay.delivered_to == ["new@example.com"]


@pytest.mark.sqlite
@pytest.mark.parametrize("folder", [KEPT / "format-16"], ids=["format-16"])
@pytest.mark.parametrize("has_run", [True, False], ids=["over today's format", "over its own"])
async def test_it_can_be_restored_and_its_work_is_done_once(
    app, relay, receiver, folder, facts, tmp_path, has_run
):
    async def finish():
        await app.restart()
        await app.pass_time(days=30)
        return sorted((mail.recipient, mail["Subject"]) for mail in relay.received)

    unpack(folder, tmp_path / "backup", receiver)
    expected = await finish()
    if not has_run:
        await app.stop()
        shutil.rmtree(tmp_path / "kept/data")
        unpack(folder, tmp_path / "kept/data", receiver)
        app.clock.advance(seconds=(facts["now"] - app.clock.now()) / 1000)
        relay.received.clear()
    done = await restores.by_command(app, tmp_path / "backup/sendara.db")
    await restores.release(app)
    assert (done.gap, done.unconfirmed, bool(expected)) == (None, 0, True)
    assert await finish() == expected
    assert await app.rows("PRAGMA foreign_key_check") == []


@each_version
async def test_a_stored_opt_out_is_the_persons_own(app, facts):
    sync = {"type": "email", "id": "leaver@example.com"}
    sync["channels"] = {"email": {"status": "subscribed"}}
    for _ in range(2):
        assert (await app.request("POST", "/api/contacts", json={"identifiers": [sync]})).is_success
    assert ("leaver@example.com", "unsubscribed") in await app.blocked()


@each_version
def test_every_route_field_command_and_setting_is_still_offered(folder):
    then = set(read(folder, "surface.txt").splitlines())
    assert sorted(breaks(then, set(surface.facts()))) == []


def test_a_loss_and_a_new_demand_are_breaks_and_an_addition_is_none():
    then = {"route POST /a answers 200", "command sendara b", "setting c", "needs body POST /a $.x"}
    demands = {"needs body POST /a $.y", "needs command sendara b --z"}
    added = {"route POST /d answers 200", "needs body POST /d $.y"}
    now = {"route POST /a answers 200", "command sendara b", *demands, *added}
    assert set(breaks(then, now)) == {"setting c", *demands}
