"""Writes today's database and surface into `kept/`, for every later version to be tested on.

    pytest tests/system/upgrades/make_snapshot.py

Run it at a release that has a new migration. What has been kept for a release is never changed.
Its keys and passwords were made here, and open nothing else.
"""

import json
import sqlite3
from contextlib import closing

from tests.support.fixtures.examples import KEYED, examples
from tests.system.upgrades import sample_data, surface
from tests.system.upgrades.snapshots import KEPT, RECEIVER, write


async def test_keep_this_version(app, relay, dns, receiver, smtp):
    servers = {"relay": relay, "dns": dns, "receiver": receiver, "smtp": smtp}
    it, mail = await sample_data.populate(app, servers)
    replies = {}
    for example in examples(it, [route for route in KEYED if route.method == "GET"]):
        response = await example.ask(app)
        if response.headers["content-type"] == "application/json":
            replies[response.url.raw_path.decode()] = response.json()
    facts = {
        "now": app.clock.now(),
        "key": app.key,
        "held": it.held,
        "links": {"click": mail.hrefs[0], "open": mail.pixel_url, "web": mail.hrefs[1]}
        | {"unsubscribe": mail.unsubscribe_url},
        "due": sample_data.DUE,
        "replies": replies,
    }
    with closing(sqlite3.connect(app.settings["data_dir"] / "sendara.db")) as live:
        dump = "\n".join(live.iterdump())
    [(version,)] = await app.rows("SELECT max(version) FROM migrations")
    folder = KEPT / f"format-{version}"
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in (
        ("database.sql", dump),
        ("facts.json", json.dumps(facts, indent=1)),
        ("surface.txt", "\n".join(surface.facts())),
    ):
        write(folder, name, text.replace(f"127.0.0.1:{receiver.port}", RECEIVER) + "\n")
    # One is only ever written and deleted in one commit, and the other lasts a moment.
    empty = {table for table, rows in (await app.row_counts()).items() if not rows}
    assert " ".join(sorted(empty)) == "discarded_files write_probes"
