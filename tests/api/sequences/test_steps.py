"""Tests how a sequence's tree of steps is built and edited."""

import random
from collections import Counter

import pytest

from tests.support.clients.api import picked
from tests.support.clients.sequences import Sequence, condition, delay, error_of, mail


@pytest.fixture
async def sequence(app):
    return await Sequence.make(app)


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        (
            mail(),
            {
                "label": "Send Email",
                "html_body": False,
                "html_body_add_footer": True,
                "delay": None,
                "tags": [],
            },
        ),
        (mail(preheader="P", html_body=True, html_body_add_footer=False, label="L"), {}),
        (delay("0"), {"delay": 0, "subject": None, "html_body": None}),
        (
            {
                "action": "delay_until_time",
                "delay_until_time": "09:00",
                "delay_until_timezone": "Europe/Lisbon",
            },
            {"delay_until_time": "09:00:00"},
        ),
        (condition(delay=60), {"has_true_branch": True, "has_false_branch": True}),
        ({"action": "remove_tag_from_subscriber", "tags": ["a"]}, {"has_true_branch": False}),
        ({"action": "deactivate_subscriber"}, {"ready": True}),
        (
            {"action": "make_http_request"},
            {"ready": False, "http_method": "POST", "http_body": None},
        ),
        (
            {
                "action": "make_http_request",
                "http_url": "https://example.com/",
                "http_headers": {"A": "b"},
            },
            {"ready": True},
        ),
    ],
)
async def test_a_step_reads_back_with_every_key(app, sequence, given, shown):
    path = f"{sequence.path}/steps/{await sequence.add(given)}"
    step = await app.get(path)
    picked(step, **given | shown)
    assert step.keys() == (await sequence.steps())[0].keys()
    assert await app.call("PATCH", path, 200, step) == step


async def test_a_patch_changes_content_only(app, sequence):
    tagging = {"action": "add_tag_to_subscriber", "taggify_list": " trial, ,warm,trial"}
    path = f"{sequence.path}/steps/{await sequence.add(tagging)}"
    assert (await app.get(path))["tags"] == ["trial", "warm"]
    changes = {"taggify_list": ["cold"], "action": "delay", "parent_id": 99, "true_branch": False}
    changed = await app.call("PATCH", path, 200, {"sequence_step": changes})
    picked(changed, tags=["cold"], action="add_tag_to_subscriber", parent_id=1, true_branch=True)
    assert (
        await error_of(app, "PATCH", path, {"taggify_list": ""})
        == "422 Taggify list can't be blank"
    )


@pytest.mark.parametrize(
    ("step", "text"),
    [
        ({"action": "send_email"}, "Subject can't be blank, Body can't be blank"),
        (mail(body="{% if %}"), "Body contains invalid Liquid"),
        (mail(subject=["x"], parent_id=99), "Subject is invalid, Parent must exist"),
        ({"action": "delay"}, "Delay can't be blank"),
        *((delay(bad), "Delay is invalid") for bad in (-1, 31_536_001, "soon", 1.5, True)),
        (
            {"action": "delay_until_time", "delay_until_time": "9", "delay_until_timezone": "Mars"},
            "Delay until time is invalid, Delay until timezone is invalid",
        ),
        (condition("sunny"), "Condition setting is not included in the list"),
        ({"action": "move_to_sequence", "target_sequence_id": 99}, "Target sequence must exist"),
        ({"action": "move_to_sequence", "target_sequence_id": 1}, "Target sequence is invalid"),
        ({"action": "add_tag_to_subscriber", "taggify_list": " , "}, "Taggify list can't be blank"),
        (
            {"action": "make_http_request", "http_headers": {"A": "b\r\nC: d"}},
            "Http headers is invalid",
        ),
        ({"action": "make_http_request", "http_url": "http://10.0.0.1/"}, "Http url is invalid"),
        *(
            ({"action": bad}, "Action is not included in the list")
            for bad in ("entry_point", "condition_branch", None, 3)
        ),
    ],
)
async def test_a_bad_step_is_refused_and_leaves_the_tree_as_it_was(app, sequence, step, text):
    assert (await error_of(app, "POST", f"{sequence.path}/steps", step)).startswith(f"422 {text}")
    assert await sequence.outline() == []


async def test_a_new_step_pushes_its_parents_child_down(app, sequence):
    a, _ = await sequence.add(mail("A")), await sequence.add(mail("B"))
    fork = await sequence.add(condition(), parent_id=str(a))
    await sequence.add(mail("C"), parent_id=fork, true_branch=False)
    await sequence.add(mail("D"))
    assert await sequence.outline() == ["A", "Condition", "Yes", "B", "D", "No", "C"]
    yes, no = (step for step in await sequence.steps() if step["action"] == "condition_branch")
    assert (yes["id"] < no["id"], yes["true_branch"], no["true_branch"], no["parent_id"]) == (
        True,
        True,
        False,
        fork,
    )


async def test_only_the_step_moves_also_below_its_own_descendant(app, sequence):
    a, b, fork = [await sequence.add(step) for step in (mail("A"), mail("B"), condition())]
    assert (await sequence.move(a, b))["parent_id"] == b
    await sequence.move(b, fork, true_branch=False)
    assert await sequence.outline() == ["A", "Condition", "Yes", "No", "B"]
    for step_id, under_id, error in (
        (1, a, "422 Cannot move entry_point step"),
        (fork, 1, "422 Cannot move condition step"),
        (fork + 1, 1, "422 Cannot move condition_branch step"),
        (a, a, "422 Under is invalid"),
        (a, None, "422 Under is invalid"),
        (a, 99, "404 Step not found"),
    ):
        path = f"{sequence.path}/steps/{step_id}/move"
        assert await error_of(app, "POST", path, {"under_id": under_id}) == error


async def test_deleting_a_condition_loses_no_step(app, sequence):
    fork, a = await sequence.add(condition()), await sequence.add(mail("A"))
    await sequence.add(mail("B"), parent_id=fork, true_branch=False)
    for step_id, text in (
        (1, "Cannot delete entry_point step"),
        (fork + 1, "Cannot delete condition_branch step"),
        (fork, "Cannot delete a condition with steps on both branches"),
    ):
        assert await error_of(app, "DELETE", f"{sequence.path}/steps/{step_id}") == f"422 {text}"
    assert await sequence.remove(a) == {"message": "Step deleted successfully"}
    await sequence.remove(fork)
    assert await sequence.outline() == ["B"]


async def test_a_sequence_has_at_most_two_hundred_steps(app, sequence):
    for _ in range(66):
        await sequence.add(condition())
    assert "at most 200" in await error_of(app, "POST", f"{sequence.path}/steps", condition())
    await sequence.add(delay())


def assert_is_a_tree(steps):
    seen = {steps[0]["id"]}
    for step in steps[1:]:
        assert step["parent_id"] in seen
        seen.add(step["id"])
    for step in steps:
        children = [one for one in steps if one["parent_id"] == step["id"]]
        markers = [one["true_branch"] for one in children if one["action"] == "condition_branch"]
        if step["action"] == "condition":
            assert (markers, len(children)) == ([True, False], 2)
        else:
            assert (markers, len(children) <= 1) == ([], True)


@pytest.mark.parametrize("seed", range(12))
async def test_random_edits_keep_the_tree_strand_nobody_and_repeat_nothing(
    app, relay, sequence, seed
):
    draw, mails = random.Random(seed), set()
    for turn in range(60):
        before = await sequence.steps()
        one, other = draw.choice(before), draw.choice(before)
        path, side = f"{sequence.path}/steps/{one['id']}", {"true_branch": draw.random() < 0.5}
        new = draw.choice(
            [mail(f"M{turn}"), mail(f"M{turn}"), delay(draw.randint(0, 9000)), condition(delay=600)]
        )
        method, path, body = draw.choice(
            [("POST", f"{sequence.path}/steps", new | side | {"parent_id": one["id"]})] * 3
            + [("POST", f"{path}/move", side | {"under_id": other["id"]})] * 3
            + [
                ("DELETE", path, None),
                ("POST", f"{sequence.path}/add_subscriber", {"email": f"{turn}@example.com"}),
            ]
            * 2
        )
        response = await app.request(method, path, json=body)
        steps = await sequence.steps()
        assert_is_a_tree(steps)
        if response.status_code >= 400:
            assert (response.status_code, steps) == (422, before)
        elif method == "DELETE":
            mails.discard(one["subject"])
        elif "subject" in body:
            mails.add(body["subject"])
        assert {step["subject"] for step in steps} - {None} == mails
        if draw.random() < 0.5:
            await app.advance(minutes=draw.randint(0, 40))
    await app.pass_time(days=10)

    assert await app.rows("SELECT DISTINCT status FROM runs") == [("completed",)]
    assert set(Counter((one.recipient, one["Subject"]) for one in relay.received).values()) <= {1}
