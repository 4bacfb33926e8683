"""Three real daemons share their work, while one is killed and one is frozen and woken."""

import asyncio
import os
import signal
from collections import Counter

import pytest

from tests.support.clients import flows
from tests.support.clients.api import addresses
from tests.support.harness import databases
from tests.support.harness.process import Program
from tests.support.harness.waiting import until
from tests.system.guarantees import recounts
from tests.system.guarantees.recorders import subject_of

pytestmark = pytest.mark.postgres

_PEOPLE = addresses(600)
_CONNECTIONS = 4


@pytest.fixture
async def three(tmp_path, relay):
    shared, programs = {"url": databases.url_of(tmp_path)}, []
    for name in ("killed", "frozen", "steady"):
        (tmp_path / name).mkdir()
        programs.append(program := Program(tmp_path / name))
        program.configure(relay.port, {"connections": _CONNECTIONS}, database=shared)
    try:
        await asyncio.gather(*(program.start() for program in programs))
        yield programs
    finally:
        for program in programs:
            await program.close()


def slow_down(relay):
    """Makes the relay answer late after it takes a mail, so that some mail is always in flight."""
    take = relay.handle_DATA

    async def take_slowly(*arguments):
        reply = await take(*arguments)
        await asyncio.sleep(0.03)
        return reply

    relay.handle_DATA = take_slowly


async def test_nobody_is_mailed_twice_and_everyone_is_accounted_for(three, relay, tmp_path):
    def rows(sql):
        with databases.snapshot(tmp_path) as query:
            return query(sql)

    killed, frozen, steady = three
    slow_down(relay)
    api = await steady.client()
    await flows.Flow.start(api, flows.email("one"), flows.wait(seconds=1), flows.email("two"))
    people = [{"email": to, "tags": ["go"]} for to in _PEOPLE]
    await api.post("/v1/contacts/import/inline", {"rows": people})
    await api.broadcast(_PEOPLE, subject="news")
    at_work = "SELECT DISTINCT daemon_id FROM outbox WHERE state = 'in_flight'"
    await until(lambda: len(relay.received) > 100 and len(rows(at_work)) == 3, interval=0.01)

    os.killpg(frozen.process.pid, signal.SIGSTOP)
    await killed.stop(signal.SIGKILL)
    await until(lambda: len(rows("SELECT id FROM daemons")) == 1, seconds=30, interval=0.2)
    os.killpg(frozen.process.pid, signal.SIGCONT)
    await until(lambda: "the lease had lapsed" in frozen.log, interval=0.1)
    await until(lambda: not rows(f"{recounts.UNFINISHED} LIMIT 1"), seconds=120, interval=0.2)
    assert await frozen.is_up()
    assert await frozen.stop() == 0

    copies = Counter((mail.recipient, subject_of(mail)) for mail in relay.received)
    listed = {(one["to"], one["subject"]) for one in await api.messages(status="unconfirmed")}
    owed = {(to, subject) for to in _PEOPLE for subject in ("news", "one", "two")}
    assert set(copies.values()) == {1}
    assert copies.keys() | listed == owed
    assert 0 < len(listed) <= 2 * _CONNECTIONS
    recounts.audit(rows)
    assert not any("level=error" in program.log for program in three)
