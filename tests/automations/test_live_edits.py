"""Tests where an edit sends the contacts who have active runs, and what its preview reports."""

import pytest

from sendara.automations.live_edits import run_mover
from tests.support.clients import sequences
from tests.support.clients.api import SENDER, addresses, picked
from tests.support.clients.flows import Flow, document, email, outcomes, subjects, wait

M1, M2, M3 = (email(f"M{n}", key=f"m{n}") for n in (1, 2, 3))
W1, W2 = wait(days=2, key="w1"), wait(days=2, key="w2")
IS_VIP = {"type": "branch", "key": "vip", "condition": {"contact": {"tag": "vip"}}}
MISSED = {"missed_by_edit": 2}


async def under_way(app, *steps, people=("ada@example.com",), **fields):
    flow = await Flow.start(app, *steps, **fields)
    for address in people:
        await app.contact(address, tags=["go"])
    await app.advance(days=1)
    return flow


async def preview(flow, *steps):
    return (await flow.api.post(f"{flow.path}/preview", document(*steps)))["affected"]


async def test_a_missed_mail_is_announced_before_the_save(app):
    flow = await under_way(app, M1, W1, M2, M3, people=addresses(2))
    assert await preview(flow, M1, M2, W1, M3) == [
        {"step": "w1", "runs": 2, "outcome": "stays", "next_step": None, "missed": {"m2": 2}}
    ]
    assert await preview(flow, M1, W1, M3, M2) == []
    assert [step["key"] for step in (await app.get(flow.path))["steps"]] == ["m1", "w1", "m2", "m3"]


async def test_a_missed_mail_is_in_the_log_and_the_report(app, relay):
    flow = await under_way(app, M1, W1, M2, M3, people=addresses(2))
    await flow.replace(M1, M2, W1, M3)
    assert (await flow.report())["steps"]["m2"]["skipped"] == MISSED
    await app.pass_time(days=2)
    for run in await flow.runs():
        picked(run["log"][2], step="m2", outcome="skipped", reason="missed_by_edit")
        assert subjects(relay, run["email"]) == ["M1", "M3"]


async def test_undoing_the_edit_sends_the_mail_after_all(app, relay):
    flow = await under_way(app, M1, W1, M2, M3)
    await flow.replace(M1, M2, W1, M3)
    await flow.replace(M1, W1, M2, M3)
    await app.pass_time(days=2)
    assert subjects(relay) == ["M1", "M2", "M3"]
    picked((await flow.report())["steps"]["m2"], entered=1, passed=1, skipped={})


async def test_a_mail_that_was_had_is_not_missed(app):
    flow = await under_way(app, M1, W1, M2)
    await flow.replace(W1, M1, M2)
    assert await preview(flow, M1, W1, M2) == []
    await flow.replace(M1, W1, M2)
    assert (await flow.report())["steps"]["m1"]["skipped"] == {}


@pytest.mark.parametrize(
    ("edited", "expected"),
    [
        ((M2, W2, M3, M1), ["M1", "M2", "M3"]),
        ((M1, W2, M3, M2), ["M1", "M3", "M2"]),
        ((M1, email("Too late", key="new"), wait(hours=1, key="short"), M2), ["M1", "M2"]),
    ],
)
async def test_from_a_removed_wait_a_run_goes_on_to_all_that_lay_ahead(
    app, relay, edited, expected
):
    flow = await under_way(app, M1, W1, M2, W2, M3)
    await flow.replace(*edited)
    await app.pass_time(days=5)
    assert subjects(relay) == expected


@pytest.mark.parametrize("in_two_saves", [False, True])
async def test_a_mail_that_is_added_again_under_a_new_key_is_not_repeated(app, relay, in_two_saves):
    flow = await under_way(app, M1, W1, M2)
    again = email("m1 ", key="again", body_html="<p>Typed again</p>")
    if in_two_saves:
        await flow.replace(W1, M2)
        await flow.replace(W1, again, M2)
    else:
        await flow.replace(again, W2, M2)
    await app.contact("bob@example.com", tags=["go"])
    await app.pass_time(days=3)
    assert subjects(relay, "ada@example.com") == ["M1", "M2"]
    assert len(subjects(relay, "bob@example.com")) == 2


async def test_keys_that_are_numbered_anew_repeat_nothing(app, relay):
    a, b, pause = email("A"), email("B"), wait(days=2)
    flow = await under_way(app, a, pause, b)
    await flow.replace(email("New"), pause, a, pause, b)
    await app.pass_time(days=5)
    assert subjects(relay) == ["A", "B"]
    assert (await flow.report())["steps"]["s2"]["skipped"] == {"already_done": 1}


async def test_a_call_that_is_added_again_is_not_repeated(app, receiver):
    call = {"type": "call", "url": receiver.url}
    flow = await under_way(app, call | {"key": "first"}, W1)
    await flow.replace(W1, call | {"key": "again"})
    await app.pass_time(days=2)
    assert outcomes(await flow.run()) == [
        ("first", "called"),
        ("w1", "waited"),
        ("again", "skipped"),
    ]


async def test_a_deliberate_repeat_still_goes(app, relay):
    reminder = M1 | {"key": "reminder"}
    flow = await under_way(app, M1, W1, reminder)
    await flow.replace(W1, reminder)
    await app.pass_time(days=2)
    assert subjects(relay) == ["M1", "M1"]


@pytest.mark.parametrize("paths_join", [False, True])
async def test_contacts_on_the_removed_path_of_a_branch_leave(app, relay, paths_join):
    after = "m3" if paths_join else None
    vip, usual = email("VIP", key="yes", next=after), email("Usual", key="no", next=after)
    tail = [M3] if paths_join else []
    flow = await under_way(app, M1, IS_VIP | {"otherwise": "w1"}, vip, W1, usual, *tail)
    await flow.replace(M1, vip, *tail)
    await app.pass_time(days=3)
    assert subjects(relay) == ["M1"]
    picked(await flow.run(), status="cancelled", reason="step_removed")


async def test_contacts_on_the_kept_path_of_a_branch_go_on(app, relay):
    vip = email("VIP", key="yes", next=None)
    flow = await under_way(app, IS_VIP | {"otherwise": "w1"}, vip, W1, M2)
    await flow.replace(M2)
    await app.settle()
    assert subjects(relay) == ["M2"]


async def test_a_new_branch_in_place_of_the_wait_is_not_bypassed(app, relay):
    flow = await under_way(app, M1, W1, M2)
    await flow.replace(M1, IS_VIP, M2)
    await app.settle()
    assert (subjects(relay), outcomes(await flow.run())[-1]) == (["M1"], ("vip", "no"))


async def test_edits_in_a_row_reach_runs_that_have_not_been_moved_yet(app, relay, monkeypatch):
    people = addresses(6)
    flow = await under_way(app, M1, W1, M2, W2, M3, people=people)
    monkeypatch.setattr(run_mover, "_BATCH_SIZE", 1)
    await app.restart(loops=False)
    await flow.replace(M1, M2, W1, W2, M3)
    await flow.replace(M1, M2, W2, M3)
    app.clock.advance(days=1)
    await app.restart()
    await app.pass_time(days=3)
    assert [subjects(relay, one) for one in people] == [["M1", "M3"]] * 6
    assert (await flow.report())["steps"]["m2"]["skipped"] == {"missed_by_edit": 6}
    assert (await app.row_counts())["pending_edits"] == 0


def drip_steps(words):
    return [
        {"type": "wait", "hours": 48}
        if word == "wait"
        else {"type": "email", "subject": word, "body_text": "Hi"}
        for word in words.split()
    ]


async def drip_under_way(app, words):
    trigger = {"trigger_type": "tag_added", "trigger_config": {"tag": "go"}}
    body = {"name": "Drip", "from_email": SENDER, "steps": drip_steps(words), **trigger}
    path = f"/v1/automations/{(await app.create('/v1/automations', body))['id']}"
    await app.post(f"{path}/activate")
    await app.contact(tags=["go"])
    await app.advance(days=1)
    return path


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        (["New wait A wait B"], "A B"),
        (["A B"], "A B"),
        (["wait B"], "A B"),
        (["B wait A"], "A B"),
        (["A wait New wait B"], "A New B"),
        (["Other wait B", "Other wait A B"], "A B"),
        (["", "New wait A wait B"], "A B"),
    ],
)
async def test_a_drips_steps_are_recognised_when_they_are_replaced(app, relay, edits, expected):
    path = await drip_under_way(app, "A wait B")
    for words in edits:
        await app.put(path, {"steps": drip_steps(words)})
    await app.advance(hours=23)
    assert subjects(relay) == ["A"]
    await app.pass_time(days=5)
    assert subjects(relay) == expected.split()


async def test_a_drips_edit_can_be_previewed(app):
    path = await drip_under_way(app, "A wait B")
    [group] = (await app.post(f"{path}/preview", {"steps": drip_steps("A B")}))["affected"]
    picked(group, runs=1, outcome="goes_on_when_due", next_step="2", missed={})


async def test_a_sequence_records_a_missed_mail_and_repeats_none(app, relay):
    first, pause, second = sequences.mail("A"), sequences.delay(), sequences.mail("B")
    sequence = await sequences.Sequence.make(app, first, pause, second)
    await sequence.enrol()
    await app.settle()
    _, a, delay, b = (step["id"] for step in await sequence.steps())
    await sequence.move(delay, b)
    await sequence.remove(a)
    await sequence.add(first)
    await app.pass_time(hours=2)
    flow = Flow(app, (await app.get("/v1/flows"))["flows"][0]["id"])
    reasons = [entry["reason"] for entry in (await flow.run())["log"] if entry["reason"]]
    assert (subjects(relay), reasons) == (["A"], ["missed_by_edit", "already_done"])
