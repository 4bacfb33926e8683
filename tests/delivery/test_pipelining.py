"""Tests that pipelining the next envelope with the end of DATA changes no message's outcome."""

import pytest

from tests.support.fakes.relay import DROP, HANG
from tests.support.harness.waiting import until

READERS = [f"reader{number}@example.com" for number in range(40)]


@pytest.fixture
async def announced(app, relay):
    """Returns what the relay got after each final dot, before its reply, on one bulk connection."""
    await app.restart(relay={"connections": 2})
    seen, rule = {}, relay._rule

    def watching(stage, address):
        if stage == "DATA":
            seen[address] = b"".join(bytes(one._reader._buffer) for one in relay.sessions).decode()
        return rule(stage, address)

    relay._rule = watching
    return seen


async def outcomes(app):
    await app.settle()
    return {
        one["to"]: one["status"] for one in await app.messages() if one["status"] != "delivered"
    }


@pytest.mark.parametrize("pipelining", [True, False])
async def test_it_saves_a_round_trip_unless_it_is_switched_off(app, relay, announced, pipelining):
    await app.restart(relay={"pipelining": pipelining})
    await app.broadcast(READERS)
    assert await outcomes(app) == {}
    assert (relay.delivered_to, relay.connections) == (READERS, 1)
    assert (READERS[11] in announced[READERS[10]]) == pipelining
    assert sum(map(bool, announced.values())) > 30 if pipelining else not any(announced.values())


async def test_each_reply_counts_for_its_own_message(app, relay, announced):
    relay.always("DATA", "554 5.7.1 spam", address=READERS[10])
    relay.always("RCPT", "550 5.1.1 no such user", address=READERS[20])
    relay.answer("DATA", DROP, address=READERS[30])
    await app.broadcast(READERS)
    expected = {READERS[10]: "failed", READERS[20]: "bounced", READERS[30]: "unconfirmed"}
    assert await outcomes(app) == expected
    assert all(READERS[number + 1] in announced[READERS[number]] for number in (10, 19, 30))
    assert sorted(relay.delivered_to) == sorted({*READERS} - {READERS[10], READERS[20]})


async def test_an_announced_message_still_heeds_an_opt_out_and_yields_to_a_single(
    app, relay, announced
):
    relay.answer("DATA", HANG, address=READERS[10])
    await app.broadcast(READERS)
    await until(lambda: relay.hanging)
    assert READERS[11] in announced[READERS[10]]
    await app.suppress(READERS[11])
    await app.send("urgent@example.com")
    await until(lambda: "urgent@example.com" in relay.delivered_to)
    relay.behave()
    assert await outcomes(app) == {READERS[11]: "failed"}
    assert sorted(relay.delivered_to) == sorted({*READERS, "urgent@example.com"} - {READERS[11]})
