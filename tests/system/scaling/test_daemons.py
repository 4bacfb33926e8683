"""Several daemons run in the test's own loop.

The database's clock cannot be moved, so the tests move the leases' expiry times.
"""

import asyncio
from collections import Counter
from itertools import cycle, pairwise

import pytest

from sendara.db import Tx, leases
from sendara.db.engine import UnavailableError
from sendara.db.postgres.session import Session
from sendara.delivery.worker import claims
from sendara.imports.jobs import jobs
from sendara.sending.queue import delivery_state
from tests.support.clients import flows
from tests.support.clients.api import addresses, event_types, picked, send_request
from tests.support.clients.imports import stage
from tests.support.fakes.relay import HANG
from tests.support.harness.waiting import until

pytestmark = pytest.mark.postgres


async def take_over(app, frozen):
    sql = "UPDATE daemons SET expires_at = 0 WHERE id = :id"
    await app.db.write(Tx.run, sql, id=frozen.daemon.lease.id)
    app.daemon.scheduler.wake(leases.CHANGED)
    await until(lambda: app.daemon.lease.daemon_ids == [app.daemon.lease.id])


async def settle(*daemons):
    """Lets all daemons finish. A query makes each hear the notifications sent before it."""
    while True:
        await until(lambda: all(one.daemon.idle for one in daemons))
        heard = []
        for one in daemons:
            one.db.subscribe(heard.append)
        await daemons[0].db.write(Tx.wake, "echo")
        await until(lambda heard=heard: heard.count("echo") == len(daemons))
        if all(one.daemon.idle for one in daemons):
            return


async def test_what_one_takes_another_sends_at_once(app, join, relay):
    await app.settle()
    front = await join(loops=False)
    await front.db.watch()
    await front.send()
    await until(lambda: relay.delivered_to == ["ada@example.com"])


async def test_a_key_that_one_revokes_opens_no_other(app, join):
    other, made = await join(), await app.create("/v1/keys", {"name": "K", "scope": "admin"})
    other.key = made["key"]
    await other.get("/v1/keys")
    await settle(app, other)
    await app.delete(f"/v1/keys/{made['id']}")
    await settle(app, other)
    assert (await other.refused("GET", "/v1/keys")).startswith("401")


async def test_one_idempotency_key_at_three_doors_makes_one_mail(app, join, relay):
    daemons = [app, await join(), await join()]
    for number in range(10):
        sends = (one.send(idempotency_key=f"key-{number}") for one in daemons)
        assert len(set(await asyncio.gather(*sends))) == 1
    await settle(*daemons)
    assert len(relay.received) == 10


async def test_a_spend_cap_holds_over_all(app, join):
    daemons = [app, await join(), await join()]
    await app.put("/v1/spend-caps", {"hard_limit_micros": 700})
    requests = (
        one.request("POST", "/v1/send", json=send_request(to))
        for one, to in zip(cycle(daemons), addresses(30), strict=False)
    )
    assert Counter(one.status_code for one in await asyncio.gather(*requests)) == {201: 7, 402: 23}


async def test_a_relays_quota_holds_over_all(app, join, relay):
    await app.restart(relay={"max_per_hour": 100, "connections": 1})
    daemons = [app, await join(), await join()]
    await app.broadcast(addresses(200))
    await settle(*daemons)
    assert len(relay.received) == 90  # a tenth is kept for single sends


async def test_a_relays_rate_holds_over_all_and_is_used_in_full(app, join, relay):
    await app.restart(relay={"max_per_second": 2})
    daemons, times = [app, await join(), await join()], []
    await settle(*daemons)
    await app.broadcast(addresses(40))
    for _ in range(24):
        await settle(*daemons)
        times += [app.clock.now()] * (len(relay.received) - len(times))
        app.clock.advance(seconds=0.25)
    assert [later - earlier for earlier, later in pairwise(times)] == [500] * 11


async def test_a_run_takes_each_step_once_whoever_takes_it(app, join, relay):
    daemons = [app, await join(), await join()]
    await flows.Flow.start(app, flows.email("one"), flows.wait(hours=1), flows.email("two"))
    everyone = addresses(30)
    pairs = zip(cycle(daemons), everyone, strict=False)
    await asyncio.gather(*(one.contact(to, tags=["go"]) for one, to in pairs))
    await settle(*daemons)
    app.clock.advance(hours=1)
    await settle(*daemons)
    assert [flows.subjects(relay, to) for to in everyone] == [["one", "two"]] * 30


async def test_a_frozen_daemons_claims_are_taken_over_and_it_sends_none(app, join, relay):
    await app.restart(loops=False)
    frozen, everyone = await join(), addresses(20)
    relay.answer("RCPT", HANG)
    await app.broadcast(everyone)
    frozen.daemon.scheduler.wake(None)
    await until(lambda: relay.hanging)
    await frozen.daemon.scheduler.stop()

    app.daemon.scheduler.start()
    await app.settle()
    assert relay.received == []
    await take_over(app, frozen)
    await until(lambda: len(relay.received) == 20)

    relay.behave()
    frozen.daemon.scheduler.start()
    await settle(app, frozen)
    assert sorted(relay.delivered_to) == sorted(everyone)
    assert len(frozen.daemon.lease.daemon_ids) == 2


async def test_what_was_in_flight_is_in_doubt_by_the_usual_rules(app, join, relay):
    await app.restart(loops=False)
    frozen = await join()
    relay.answer("DATA", HANG, times=2)
    single = await frozen.send()
    broadcast = await frozen.broadcast(["bo@example.com"])
    await until(lambda: relay.hanging == 2)
    await frozen.daemon.scheduler.stop()

    app.daemon.scheduler.start()
    await take_over(app, frozen)
    await app.settle()
    assert sorted(relay.delivered_to) == ["ada@example.com", "ada@example.com", "bo@example.com"]
    assert "resent" in event_types(await app.message(single))
    picked(await app.report(broadcast), unconfirmed=1)


async def test_a_freeze_just_after_the_mark_holds_back_the_final_dot(app, relay, monkeypatch):
    mark, elapsed = delivery_state.mark_in_flight, leases._elapsed

    def mark_and_freeze(tx, some):
        monkeypatch.setattr(delivery_state, "mark_in_flight", mark)
        monkeypatch.setattr(leases, "_elapsed", lambda: elapsed() + 60_000)
        return mark(tx, some)

    monkeypatch.setattr(delivery_state, "mark_in_flight", mark_and_freeze)
    await app.send()
    await app.settle()
    assert (len(relay.offered), len(relay.received)) == (2, 1)


async def test_after_an_outage_the_first_one_back_leaves_the_others_their_leases(app, join):
    other = await join(loops=False)
    await app.db.write(Tx.run, "UPDATE daemons SET expires_at = 0")
    await app.advance(seconds=5)
    assert app.daemon.lease.daemon_ids == [app.daemon.lease.id, other.daemon.lease.id]


async def test_a_claim_whose_answer_is_lost_is_not_stranded(app, relay, monkeypatch):
    take, commit = claims.take, Session._commit

    def commit_unheard(session):
        commit(session)
        if not session._read_only:
            monkeypatch.undo()
            raise UnavailableError("the connection is lost")

    def take_and_lose(*arguments):
        if (batch := take(*arguments)).claims:
            monkeypatch.setattr(Session, "_commit", commit_unheard)
        return batch

    await app.settle()
    monkeypatch.setattr(claims, "take", take_and_lose)
    await app.send()
    await app.settle()
    assert await app.rows("SELECT state FROM outbox") == [("claimed",)]
    await app.advance(seconds=2)
    assert relay.delivered_to == ["ada@example.com"]


async def test_an_import_is_one_daemons_duty_and_passes_on_with_its_lease(app, join, monkeypatch):
    await app.restart(loops=False)
    frozen, begin, reached = await join(), jobs.begin, []
    write, thawed = frozen.db.write, asyncio.Event()

    async def write_and_freeze(function, *arguments, **named):
        result = await write(function, *arguments, **named)
        if function is begin:
            reached.append(function)
            await thawed.wait()
        return result

    monkeypatch.setattr(frozen.db, "write", write_and_freeze)
    file = await stage(frozen, "email\n" + "\n".join(addresses(50)))
    job = await frozen.post("/v1/contacts/import", file | {"wait": False}, 202)
    await until(lambda: reached)
    app.daemon.scheduler.start()
    await app.settle()
    assert (await app.row_counts())["contacts"] == 0

    await app.daemon.scheduler.stop()
    await app.db.write(Tx.run, "DELETE FROM daemons WHERE id = :id", id=frozen.daemon.lease.id)
    stopping = frozen.daemon.scheduler._loops
    thawed.set()
    await until(lambda: any(loop.failing_since for loop in stopping))
    await frozen.daemon.scheduler.stop()
    assert (await app.row_counts())["contacts"] == 0

    app.daemon.scheduler.start()
    await app.settle()
    picked(await app.get(f"/v1/contacts/imports/{job['id']}"), status="done", total_rows=50)
