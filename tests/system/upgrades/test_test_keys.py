"""Format 16 kept what test keys made among the live rows, and an upgrade separates the two."""

import sqlite3
from contextlib import closing

import pytest

from tests.support.harness.isolation import port_of, restrict_network
from tests.system.upgrades.snapshots import KEPT, unpack

pytestmark = pytest.mark.sqlite

MOVED = ("streams", "send_requests", "broadcasts", "automations", "runs", "signals", "quiet_timers")
STAYING = ("templates", "forms", "webhooks", "imports")


async def test_simulated_work_moves_to_the_sandbox_and_the_rest_is_live(
    app, tmp_path, relay, dns, receiver, monkeypatch
):
    restrict_network(monkeypatch, relay.port, receiver.port, port_of(dns))
    facts = unpack(KEPT / "format-16", tmp_path / "kept", receiver)
    with closing(sqlite3.connect(tmp_path / "kept/sendara.db")) as stored, stored:
        for table in (*MOVED, *STAYING):
            stored.execute(f"UPDATE {table} SET test_mode = 1")
    await app.stop()
    app.clock.advance(seconds=(facts["now"] - app.clock.now()) / 1000)
    app.key = facts["key"]
    await app.restart(loops=False, data_dir=tmp_path / "kept")
    tester = await app.client(test=True)
    then = {path.partition("?")[0]: reply for path, reply in facts["replies"].items()}

    async def ids(api, name):
        return [
            one["id"]
            for one in (
                await api.get(f"/v1/{name}", **({"limit": 100} if name == "messages" else {}))
            )[name]
        ]

    for name, owner, other in (
        *((name, tester, app) for name in ("messages", "broadcasts", "flows")),
        *((name, app, tester) for name in ("contacts", "forms", "webhooks")),
    ):
        kept = {one["id"] for one in then[f"/v1/{name}"][name]}
        assert set() < kept <= set(await ids(owner, name)), name
        assert await ids(other, name) == [], name
    assert await ids(app, "templates") == [one["id"] for one in then["/v1/templates"]["templates"]]
    assert await app.rows("PRAGMA foreign_key_check") == []

    contacts = await app.rows("SELECT * FROM contacts")
    await app.restart()
    for days in (1, 1, 30):
        await app.advance(days=days)
    assert await app.rows("SELECT * FROM contacts") == contacts
    assert await app.rows("SELECT count(*) FROM runs WHERE status = 'active'") == [(0,)]
    assert relay.offered == []
