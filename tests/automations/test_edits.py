"""Tests editing an automation that has active runs."""

import pytest

from tests.support.clients.api import addresses
from tests.support.clients.flows import Flow, email, outcomes, subjects, wait

ONE, TWO, PAUSE = email("One", key="one"), email("Two", key="two"), wait(days=2, key="pause")


@pytest.fixture
async def flow(app):
    flow = await Flow.start(app, ONE, PAUSE, TWO)
    await app.contact(tags=["go"])
    await app.advance(days=1)
    return flow


async def test_a_waiting_run_keeps_its_due_time_and_follows_the_new_steps(app, relay, flow):
    await flow.replace(ONE, PAUSE | {"days": 9}, email("New", key="new"), TWO)
    await app.pass_time(days=1, minutes=1)
    assert subjects(relay) == ["One", "New", "Two"]


async def test_a_step_that_has_moved_below_the_run_is_not_repeated(app, relay, flow):
    await flow.replace(PAUSE, ONE, TWO)
    await app.pass_time(days=2)
    assert subjects(relay) == ["One", "Two"]
    assert (await flow.report())["steps"]["one"]["skipped"] == {"already_done": 1}


async def test_a_run_on_a_removed_step_goes_on_with_the_one_that_took_its_place(app, relay, flow):
    await flow.replace(ONE, wait(hours=1, key="shorter"), TWO)
    await app.settle()
    assert outcomes(await flow.run())[-1] == ("shorter", "waited")
    await flow.replace(ONE, TWO)
    await app.settle()
    assert subjects(relay) == ["One", "Two"]


@pytest.mark.parametrize(("policy", "status"), [("cancel", "cancelled"), ("complete", "completed")])
async def test_or_it_ends_if_the_flow_says_so(app, relay, flow, policy, status):
    await flow.replace(ONE, TWO, when_step_removed=policy)
    await app.pass_time(days=2)
    assert (subjects(relay), (await flow.run())["status"]) == (["One"], status)


@pytest.mark.parametrize("how", ["edit", "stop"])
async def test_more_runs_than_fit_one_transaction_are_all_seen_to(app, how):
    last = wait(days=9, key="last")
    flow = await Flow.start(app, PAUSE, last)
    await app.post(
        "/v1/contacts/import/inline",
        {"rows": [{"email": one, "tags": ["go"]} for one in addresses(2500)]},
    )
    await app.settle()
    await (
        flow.replace(last) if how == "edit" else app.post(f"{flow.path}/pause", {"end_runs": True})
    )
    await app.settle()
    report = await flow.report()
    expected = ({"active": 2500}, 2500) if how == "edit" else ({"exited": 2500}, 0)
    assert (report["runs"], report["steps"]["last"]["waiting"]) == expected
