"""Tests that after losing the database, all mail due since the backup becomes unconfirmed."""

import pytest

from tests.support.clients.api import addresses, broadcast_request, picked
from tests.support.clients.flows import Flow, email, on_tag, subjects, wait
from tests.support.harness.restores import (
    after_a_loss,
    back_up,
    by_command,
    by_hand,
    path_of,
    release,
)

pytestmark = pytest.mark.sqlite


async def after_damage(app, file):
    await app.stop()
    path_of(app).write_bytes(b"ruined" * 1000)
    await by_command(app, file)


@pytest.mark.parametrize("put_back", [after_a_loss, after_damage, by_hand])
async def test_what_fell_due_is_unconfirmed_and_what_is_still_to_come_goes(
    app, relay, receiver, put_back
):
    call = {"type": "call", "url": receiver.url}
    drip = (wait(days=1), email("1"), call, wait(days=1), email("2"), wait(days=2), email("later"))
    await Flow.start(app, *drip)
    await Flow.start(app, email("after quiet"), quiet_time={"hours": 5})
    await Flow.start(app, email("birthday"), triggers=[{"type": "birthday"}])
    await Flow.start(app, email("signal"), triggers=[on_tag("late")])
    ada = await app.contact(tags=["go"], attributes={"birthdate": "1990-05-08"})
    broadcasts = []
    for subject, time in (("due", "2030-05-07T12:00:00Z"), ("later", "2030-05-12T12:00:00Z")):
        await app.send(subject=subject, scheduled_at=time)
        request = broadcast_request(addresses(2), subject=subject, scheduled_at=time)
        broadcasts.append((await app.create("/v1/broadcasts", request))["id"])
    await app.settle()
    await app.restart(loops=False)
    await app.update_contact(ada, tags=["go", "late"])
    await app.broadcast(["a@example.com"], subject="fan-out")
    file = back_up(app)
    await app.restart()
    await app.pass_time(days=3)
    sent = subjects(relay)
    assert (len(sent), len(receiver.calls)) == (9, 1)

    await put_back(app, file)
    await release(app)
    await app.pass_time(days=10)
    assert (subjects(relay)[9:], len(receiver.calls)) == (["later"] * 4, 1)
    in_doubt = await app.messages(status="unconfirmed")
    assert sorted(one["subject"] for one in in_doubt) == sorted(sent)
    assert {one["reason"] for one in in_doubt} == {"restored"}
    picked(await app.report(broadcasts[0]), status="sent", unconfirmed=2)
