import asyncio
import json
import logging

import pytest
from prometheus_client.parser import text_string_to_metric_families

from sendara.core import logs
from sendara.forms import signups
from tests.support.clients.api import addresses, send_request
from tests.support.harness import databases


async def figures(api):
    response = await api.request("GET", "/metrics")
    assert response.headers["content-type"].startswith("text/plain; version=0.0.4")
    return {
        (sample.name.removeprefix("sendara_"), *sorted(sample.labels.values())): sample.value
        for family in text_string_to_metric_families(response.text)
        for sample in family.samples
    }


async def health(app):
    return (await app.http.get("/healthz")).status_code


async def test_metrics_need_a_key_that_may_read(app):
    assert (await app.http.get("/metrics")).status_code == 401
    assert "403" in await (await app.client("send")).refused("GET", "/metrics")


async def test_metrics_tell_of_mail_queues_and_the_server(app, relay):
    await app.restart(backups={"every_hours": 24})
    await app.broadcast(addresses(3))
    await app.settle()
    relay.always("EHLO", "421 4.3.2 closed")
    relay.hang_up()
    await app.restart()
    for _ in range(2):
        await app.send()
    await app.advance(seconds=20)
    shown = await figures(await app.client("read"))
    assert shown["message_events_total", "broadcast", "delivered", "email"] == 3
    assert shown["messages_total", "email", "transactional"] == 2
    assert shown["messages_by_status", "email", "queued", "transactional"] == 2
    assert (shown["queue_lag_seconds", "priority"], shown["queue_lag_seconds", "bulk"]) == (20, 0)
    assert (shown["relay_up", "main"], shown["loop_up", "webhooks"]) == (0, 1)
    assert shown["database_writable",] == 1
    assert shown["disk_free_bytes",] > 0
    if not databases.server():
        assert shown["last_backup_timestamp_seconds",] == app.clock.now() / 1000 - 20
        assert shown["database_bytes", "main"] > 0


async def test_a_key_sees_only_its_own_accounts_figures(app, receiver):
    stranger = await app.client(account="other", default_from="a@other.test")
    test_key = await app.client(test=True)
    before = await figures(stranger)
    receiver.status = 500
    await app.create("/v1/webhooks", {"endpoint_url": receiver.url, "event_types": ["accepted"]})
    await app.restart(relay={"max_per_hour": 1})
    await app.post(f"/v1/broadcasts/{await app.broadcast(addresses(5))}/hold", {})
    await app.advance(seconds=5)
    own = await figures(app)
    assert own["held_broadcasts",] == 1
    assert own["pending_webhook_deliveries",] == 5
    assert await figures(stranger) == await figures(test_key) == before
    assert set(before.values()) == {0}

    await stranger.create("/v1/send", send_request())
    assert ("messages_total", "email", "transactional") not in await figures(app)


async def test_health_fails_while_a_loop_keeps_failing(app, monkeypatch, caplog):
    is_broken, prune = True, signups.prune
    monkeypatch.setattr(signups, "prune", lambda tx: 1 / 0 if is_broken else prune(tx))
    await app.restart()
    await app.advance(seconds=10)
    assert await health(app) == 200
    await app.advance(seconds=20)
    assert "keeps failing" in await app.refused("GET", "/healthz")
    assert (await figures(app))["loop_up", "lapsed signups"] == 0
    is_broken = False
    await app.advance(seconds=10)
    assert await health(app) == 200
    caplog.clear()


async def test_health_fails_once_a_loop_has_died(app, caplog):
    await app.settle()
    [task] = [task for task in asyncio.all_tasks() if task.get_name() == "webhooks"]
    task.cancel()
    await asyncio.wait([task])
    assert await health(app) == 503
    assert [one.fields["loop"] for one in caplog.records if one.msg == "loop died"] == ["webhooks"]
    caplog.clear()


async def test_a_stop_is_not_taken_for_the_death_of_a_loop(app):
    await app.daemon.scheduler.stop()
    assert await app.refused("GET", "/healthz") == "503 try_again Sendara is stopping."


@pytest.mark.sqlite
async def test_a_flood_of_health_checks_makes_one_write(app, pytestconfig):
    await app.restart(loops=False)

    def changes(tx):
        return tx.value("SELECT total_changes()")

    before = await app.db.write(changes)
    for _ in range(2):
        assert set(await asyncio.gather(*(health(app) for _ in range(20)))) == {200}
    repeats = 2 if pytestconfig.option.twice else 1
    assert await app.db.write(changes) - before == 2 * repeats  # a row in, and out


def test_an_event_is_one_line_in_either_format(capsys, monkeypatch):
    monkeypatch.setattr(logging.root, "handlers", [])
    for name in ("logThreads", "logProcesses", "logMultiprocessing", "_srcfile"):
        monkeypatch.setattr(logging, name, getattr(logging, name))
    monkeypatch.setattr(logging, "captureWarnings", lambda _: None)
    monkeypatch.setattr(logging.getLogger("sendara"), "setLevel", lambda _: None)
    for as_json in (True, False):
        logs.configure("warning", as_json=as_json)
        try:
            raise ValueError("two\nlines")
        except ValueError as error:
            logs.Log("sendara.test").exception("it failed", error=error, count=2)
    as_json, as_text = capsys.readouterr().err.splitlines()
    line = json.loads(as_json)
    assert (line["level"], line["error"], line["count"]) == ("error", "two\nlines", 2)
    assert "ValueError" in line["traceback"]
    assert 'level=error event="it failed" error="two\\nlines" count=2 traceback=' in as_text
