"""Tests the routes for sequences, and the Sequences API's conventions."""

import pytest

from tests.support.clients.api import Api, picked
from tests.support.clients.official import run_client
from tests.support.clients.sequences import ROOT, Sequence, condition, error_of, mail
from tests.support.harness.waiting import until


async def test_the_official_client_drives_every_route_of_the_real_process(program, relay):
    program.configure(relay.port)
    await program.start()
    key = (await program.client()).key
    await run_client(
        program, "tests/system/official_clients/sequences_journey.py", program.url, key
    )
    [sent] = await until(lambda: relay.received)
    assert (sent.recipient, sent["Subject"]) == ("ada@example.com", "Welcome, Ada")


@pytest.mark.parametrize("body", [{"label": "A"}, {"label": "B", "sequence": {"label": "A"}}])
async def test_a_new_sequence_has_its_defaults_and_an_entry_point(app, body):
    assert await app.create(f"{ROOT}.json", body | {"id": 9, "broadcast_channel_id": 3}) == {
        "id": 1
    }
    shown = await app.get(f"{ROOT}/1.json", include_steps="true")
    [entry] = shown.pop("steps")
    picked(
        entry,
        action="entry_point",
        label="Entry Point",
        parent_id=None,
        true_branch=True,
        ready=True,
    )
    assert (
        shown
        == await app.get(f"{ROOT}/1")
        == {
            "id": 1,
            "label": "A",
            "active": False,
            "track_opens": True,
            "track_clicks": True,
            "use_any_email_server": True,
            "email_server_ids": [],
            "init_segment_id": None,
            "init_tag": None,
            "parent_sequence_id": None,
            "subscribers_count": 0,
            "created_at": "2030-05-06T08:00:00Z",
            "updated_at": "2030-05-06T08:00:00Z",
        }
    )


async def test_a_patch_changes_only_what_it_names(app):
    await app.list()
    sequence = await Sequence.make(
        app, init_tag=" trial ", init_segment_id="1", email_server_ids=["1"]
    )
    picked(
        await sequence.patch(label="New"),
        label="New",
        active=True,
        init_tag="trial",
        init_segment_id=1,
        email_server_ids=[1],
    )
    picked(
        await sequence.patch(init_tag="", init_segment_id=None, active=False),
        init_tag=None,
        init_segment_id=None,
        active=False,
    )


@pytest.mark.parametrize(
    ("fields", "text"),
    [
        ({"label": " "}, "Label can't be blank"),
        ({"label": None}, "Label can't be blank"),
        ({"label": "x" * 256}, "Label is invalid"),
        ({"active": "perhaps"}, "Active is invalid"),
        ({"email_server_ids": [99]}, "Email server ids is invalid"),
        ({"use_any_email_server": False}, "Email server ids is invalid"),
        ({"label": "", "init_segment_id": 9}, "Label can't be blank, Init segment must exist"),
    ],
)
async def test_bad_fields_are_refused_in_this_apis_words(app, fields, text):
    sequence = await Sequence.make(app)
    assert await error_of(app, "POST", ROOT, {"label": "A"} | fields) == f"422 {text}"
    assert await error_of(app, "PATCH", sequence.path, fields) == f"422 {text}"


async def test_the_other_errors(app):
    sequence = await Sequence.make(app)
    stranger = await app.client(account="other")
    assert await error_of(Api(app.http, "wrong"), "GET", ROOT) == "401 Unauthorized"
    for content in ("{", "[]"):
        assert await error_of(app, "POST", ROOT, content=content) == "400 Invalid JSON"
    for api, path in ((app, f"{ROOT}/x"), (app, f"{ROOT}/{10**30}"), (stranger, sequence.path)):
        for method, rest in (
            ("GET", ""),
            ("PATCH", ""),
            ("GET", "/steps/1"),
            ("POST", "/add_subscriber"),
        ):
            assert await error_of(api, method, path + rest, {}) == "404 Sequence not found"
    other = await Sequence.make(app)
    assert await error_of(app, "GET", f"{other.path}/steps/1") == "404 Step not found"
    assert await error_of(app, "GET", "/api/v1/nothing") == "404 No such route."


async def test_a_key_can_have_just_some_permissions(app):
    sequence = await Sequence.make(app)
    made = await app.create("/v1/keys", {"permissions": ["subscribers:write"]})
    limited = Api(app.http, made["key"])
    assert made["scope"] == "limited"
    await Sequence(limited, sequence.id).enrol()
    for method, path in (
        ("GET", f"{sequence.path}/list_subscribers"),
        ("GET", ROOT),
        ("POST", ROOT),
    ):
        assert await error_of(limited, method, path) == "401 Unauthorized"
    assert "403" in await limited.refused("POST", "/v1/send", {})


async def test_the_list_is_by_id_and_forgives_its_paging(app):
    for _ in range(3):
        await Sequence.make(app)
    for query, ids in (
        ({}, [1, 2, 3]),
        ({"limit": 1, "offset": 1}, [2]),
        ({"limit": "x", "offset": -1}, [1, 2, 3]),
    ):
        found = await app.get(ROOT, **query)
        assert ([one["id"] for one in found["data"]], found["total"]) == (ids, 3)


async def test_a_condition_needs_its_tracking(app):
    sequence = await Sequence.make(app, track_opens=False, track_clicks=False)
    step_id = await sequence.add(condition("previous_email_clicked"))
    picked(await app.get(sequence.path), track_opens=False, track_clicks=True)
    refusal = "422 Track clicks cannot be disabled while a condition depends on it"
    assert await error_of(app, "PATCH", sequence.path, {"track_clicks": False}) == refusal
    await sequence.remove(step_id)
    picked(await sequence.patch(track_clicks=False), track_clicks=False)


async def test_a_duplicate_has_the_steps_and_nobody_in_it(app):
    original = await Sequence.make(app, mail(), condition(delay=60))
    await original.enrol()
    copy = Sequence(app, (await app.create(f"{original.path}/duplicate", None))["id"])
    picked(
        await app.get(copy.path), active=False, parent_sequence_id=original.id, subscribers_count=0
    )
    await copy.add(mail("More"))
    assert await copy.outline() == ["Hi", "Condition", "Yes", "More", "No"]


async def test_a_step_added_to_a_duplicate_never_stands_in_for_a_copied_one(app):
    original = await Sequence.make(app, mail("Deleted"), mail("Kept"))
    await original.remove((await original.steps())[1]["id"])
    copy = Sequence(app, (await app.create(f"{original.path}/duplicate", None))["id"])
    await copy.add(mail("New"), parent_id=(await copy.steps())[0]["id"])
    assert await copy.outline() == ["New", "Kept"]


async def test_deleting_one_leaves_moves_to_it_not_ready(app):
    target = await Sequence.make(app)
    source = await Sequence.make(
        app, {"action": "move_to_sequence", "target_sequence_id": target.id}
    )
    assert await app.call("DELETE", target.path, 200) == {
        "message": "Sequence deleted successfully"
    }
    picked((await source.steps())[1], target_sequence_id=None, ready=False)


async def test_segments_are_lists_and_email_servers_are_relays(app):
    list_id = await app.list(await app.contact())
    [segment] = (await app.get("/api/v1/segments"))["segments"]
    picked(segment, id=1, name="Readers", list_id=list_id)
    page = await app.get("/api/v1/segments/1")
    assert (page["segment"], page["subscribers"][0]["email"]) == (segment, "ada@example.com")
    assert (
        await error_of(await app.client(account="other"), "GET", "/api/v1/segments/1")
        == "404 Segment not found"
    )
    server = {"id": 1, "label": "main", "vendor": "smtp", "active": True, "use_for_sequences": True}
    assert await app.get("/api/v1/email_servers") == {"data": [server], "total": 1}
