"""Records the statements of the hot paths, and fails if one scans a table that can grow large."""

import re
import sqlite3
from contextlib import closing

import pytest

from sendara.db.sqlite.session import Session, translate
from tests.support.clients import flows
from tests.support.clients.flows import Flow, post_event
from tests.support.clients.imports import import_file
from tests.support.clients.mail_reader import fetch

pytestmark = pytest.mark.sqlite

# Any table that is not named here counts as one that grows.
SMALL = {
    *("accounts", "price", "restores", "spend_caps", "watches", "daemons"),  # set up by a person
    *("automations", "domains", "listeners", "lists", "webhooks"),
    "pending_edits",  # emptied as soon as its runs have been moved
    *("imports", "recent_clicks", "relay_usage", "staged_files"),  # hold only what is recent
}
# The whole table, or all that an account has in it.
_WALK = re.compile(
    r"SCAN (\w+)(?: USING .*INDEX (\w+))?$|SEARCH (\w+) USING .* (\w+) \(account_id=\?\)$"
)


@pytest.fixture
def statements(monkeypatch):
    seen, execute = {}, Session.execute

    def recording(session, sql, params):
        cursor = execute(session, sql, params)
        seen[translate(sql)[0]] = params
        return cursor

    monkeypatch.setattr(Session, "execute", recording)
    return seen


def table_scans(app, statements):
    """An index with a WHERE holds only work that is pending, so walking one is fine."""
    with closing(sqlite3.connect(app.settings["data_dir"] / "sendara.db")) as connection:
        schema = connection.execute("SELECT name, type, sql FROM sqlite_master").fetchall()
        growing = {name for name, kind, _ in schema if kind == "table"} - SMALL
        partial = {name for name, kind, sql in schema if kind == "index" and "WHERE" in (sql or "")}
        found = set()
        for sql, params in statements.items():
            for *_, step in connection.execute(f"EXPLAIN QUERY PLAN {sql}", params):
                if (walk := _WALK.match(step)) and (walk[2] or walk[4]) not in partial:
                    name = walk[1] or walk[3]
                    tables = re.findall(rf"(?:FROM|JOIN|UPDATE) (\w+) (?:AS )?{name}\b", sql)
                    takes_the_first = f"FROM {name} ORDER BY id LIMIT" in sql
                    if growing & {name, *tables} and not takes_the_first:
                        found.add((step, " ".join(sql.split())))
    return found


async def test_no_hot_statement_walks_a_table_that_grows(app, relay, receiver, statements):
    await app.create("/v1/webhooks", {"endpoint_url": receiver.url})
    journey = (flows.email(), flows.wait(hours=1), flows.tag("done"))
    await Flow.start(app, *journey, triggers=[flows.on_tag(), {"type": "event", "name": "paid"}])
    list_id = await app.list()
    await app.settle()
    statements.clear()

    await import_file(app, "email,tags\nada@example.com,go\nbo@example.com,", list_id=list_id)
    await post_event(app, "paid", "bo@example.com")
    await app.send(idempotency_key="once", cc="copy@example.com", store_payload=False)
    message_id = await app.send()
    broadcast_id = await app.broadcast(audience_list_id=list_id)
    await app.advance(hours=1)
    mail = next(one for one in relay.received if one["List-Unsubscribe"] and one.hrefs[1:])
    await fetch(app, mail.pixel_url)
    await fetch(app, mail.hrefs[0])
    await app.http.post(mail.unsubscribe_url)
    await app.post("/v1/feedback", {"message_id": message_id, "type": "complained"})
    await app.get(f"/v1/messages/{message_id}")
    await app.report(broadcast_id)
    await app.advance(minutes=5)

    assert len(statements) > 100
    assert not (found := table_scans(app, statements)), "\n".join(map(str, found))


async def test_a_walk_is_noticed(app):
    careless = {
        "SELECT id FROM messages m WHERE m.recipient = 'a'": {},
        "SELECT id FROM messages WHERE account_id = 1 AND reason = 'a'": {},
    }
    assert len(table_scans(app, careless)) == 2
