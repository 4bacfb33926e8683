"""Tests `sendara automations`."""

import json

import pytest

from tests.support.clients.flows import Flow, document, email, wait
from tests.support.clients.omnisend import (
    ROOT,
    Shop,
    add_tag,
    block,
    delay,
    group,
    on,
    split,
    where,
)
from tests.support.harness.process import Program
from tests.support.harness.waiting import until


@pytest.fixture
def save(program):
    def save(name, data, encoding="utf-8"):
        (program.folder / name).write_text(json.dumps(data), encoding=encoding)
        return name

    return save


async def listed(program):
    return {
        one["name"]: one
        for one in json.loads(await program.output("automations", "list", "--json"))
    }


async def test_a_recipe_is_imported_simulated_and_exported_as_it_was(program):
    recipe = await program.output("automations", "recipes", "welcome")
    (program.folder / "welcome.json").write_text(recipe)
    flow_id = (await program.output("automations", "import", "welcome.json")).strip()
    journey = await program.output(
        "automations", "simulate", "Welcome", "--does", "1:click:hello", "--full"
    )
    assert 'clicked: yes "hello" was clicked: yes' in journey
    assert "| Hi there," in journey

    exported = json.loads(await program.output("automations", "export", flow_id))
    expected = json.loads(recipe) | {"id": flow_id}
    expected["steps"][1]["until"] = "10:00:00"
    assert exported == expected
    refused = await program.run("automations", "simulate", "Welcome", "--does", "soon:open")
    assert (refused.code, refused.err.startswith("sendara: behaviour[0].day: ")) == (1, True)


async def test_files_replace_their_flows_and_can_move_to_another_installation(
    program, save, tmp_path
):
    second = (
        await program.output(
            "automations", "import", save("b.json", document(email(), name="B"), "utf-16")
        )
    ).strip()
    first = document(wait(days=1), {"type": "move", "flow_id": second}, name="A / ü")
    for _ in range(2):
        await program.output("automations", "import", "--activate", save("a.json", first))
    assert [one["status"] for one in (await listed(program)).values()] == ["active", "draft"]

    await program.output("automations", "export", "--dir", "flows")
    (tmp_path / "other").mkdir()
    other = Program(tmp_path / "other")
    await other.output("automations", "import", "../flows/a-ü.json", "../flows/b.json")
    moved = json.loads(await other.output("automations", "export", "A / ü"))
    assert moved["steps"][1]["flow_id"] == (await listed(other))["B"]["id"] != second
    await other.close()


async def test_one_fault_changes_nothing_and_all_are_named(program, save):
    good, bad = (
        save("good.json", document(email())),
        save("bad.json", [document(wait(days=-1), email(next="x"), name="Bad")]),
    )
    ran = await program.run("automations", "import", good, bad)
    assert (ran.code, ran.out) == (1, "")
    assert [line.split(": ")[:2] for line in ran.err.splitlines()[:2]] == [
        ["bad.json[0]", "steps[0].days"],
        ["bad.json[0]", "steps[1].next"],
    ]
    assert "would be created" in (await program.run("automations", "import", "--dry-run", good)).err
    (program.folder / "broken.json").write_bytes(b'{"name": "\xff')
    assert (
        "broken.json is not valid JSON"
        in (await program.run("automations", "import", "broken.json")).err
    )
    assert await listed(program) == {}


async def test_a_key_with_only_a_permission(program):
    await program.output("keys", "create", "--permission", "subscribers:write")
    [key] = json.loads(await program.output("keys", "list", "--json"))
    assert (key["scope"], key["permissions"]) == ("limited", ["subscribers:write"])


def theirs(given, number):
    """Returns a block in the form that Omnisend gives it."""
    return {name: one for name, one in given.items() if name != "temporaryID"} | {
        "id": f"{number:024}"
    }


def their_email(number, content_id):
    fields = {
        "contentID": content_id,
        "subject": f"Mail {number}",
        "senderName": "Shop",
        "language": "en_US",
        "senderEmail": "a@old.test",
    }
    return theirs(block("action", {"type": "sendEmail", "sendEmail": fields}), number)


async def test_moving_in_from_omnisend_says_what_could_not_come_along(program, save, relay):
    program.configure(relay.port)
    await program.start()
    shop = Shop(await program.client())
    await shop.api.create("/api/email-templates/import", {"name": "c" * 24, "html": "<p>Mine</p>"})
    opened = split(
        where("blockID", "openedEmail", f"{1:024}", type="message"),
        yes=[theirs(add_tag(), 3)],
        no=[],
    )
    cart = {
        "id": "a" * 24,
        "name": "Cart",
        "isEnabled": True,
        "trigger": {
            "condition": {"event": "started checkout", "origin": "shopify"},
            "audienceFilterGroup": group(where("segmentID", "neq", "5" * 24)),
        },
        "blocks": [
            their_email(1, "d" * 24),
            theirs(opened, 2),
            their_email(4, "c" * 24),
            theirs(block("action", {"type": "unsubscribe"}), 5),
        ],
        "settings": {
            "discount": {"value": 10},
            "overlapLimiter": {"mode": "currentlyIn", "automationIDs": ["b" * 24, "f" * 24]},
        },
    }
    thanks = {
        "id": "b" * 24,
        "name": "Thanks",
        "trigger": on("placed order"),
        "blocks": [their_email(6, "c" * 24), theirs(delay(), 7)],
    }
    broken = {"name": "Broken", "trigger": on(""), "blocks": [theirs(add_tag(), 8)]}
    ran = await program.run(
        "automations",
        "import",
        "--from",
        "omnisend",
        save("o.json", {"automations": [cart, thanks, broken]}),
    )

    assert ran.code == 1
    for words in (
        "d" * 24,
        "Omnisend segment 555",
        "shopify",
        "discount",
        '"unsubscribe"',
        "a@old.test",
        "f" * 24,
        '"Broken" left out',
        "trigger.condition.event",
    ):
        assert words in ran.err
    cart_id, thanks_id = ran.out.split()
    made = await shop.api.get(f"{ROOT}/{cart_id}")
    assert (made["isEnabled"], made["settings"]["overlapLimiter"]["automationIDs"]) == (
        False,
        [thanks_id],
    )
    fork = made["blocks"][1]["split"]
    assert (
        fork["filterGroup"]["filters"][0]["value"],
        len(fork["trueBlocks"]),
        len(fork["falseBlocks"]),
    ) == (made["blocks"][0]["id"], 2, 1)
    assert "no content yet" in (await shop.problem("POST", f"{ROOT}/{cart_id}/enable"))["detail"]
    await shop.enable({"id": thanks_id})
    assert (
        "already exists"
        in (await program.run("automations", "import", "--from", "omnisend", "o.json")).err
    )


async def test_a_sequence_is_not_imported_beside_itself(program, save):
    await program.start()
    await (await program.client()).create("/api/v1/sequences", {"label": "Tour"})
    exported = json.loads(await program.output("automations", "export", "Tour"))
    refused = await program.run("automations", "import", save("tour.json", exported))
    assert 'tour.json: "Tour" belongs to the sequences API' in refused.err
    assert (refused.code, list(await listed(program))) == (1, ["Tour"])


async def test_namesakes_with_ids_of_their_own_stay_apart(program, save):
    twins = [save(f"{name}.json", document(email(), id=name)) for name in "ab"]
    assert len(set((await program.output("automations", "import", *twins)).split())) == 2
    same = [save(f"{name}.json", document(email(), name="One")) for name in "cd"]
    assert (
        "c.json and d.json are the same" in (await program.run("automations", "import", *same)).err
    )


async def test_an_import_says_what_it_does_to_contacts(program, save):
    first, pause, second = (
        email("One", key="one"),
        wait(days=2, key="pause"),
        email("Two", key="two"),
    )
    await program.output(
        "automations", "import", "--activate", save("a.json", document(pause, first))
    )
    await program.start()
    api = await program.client()
    await api.contact(tags=["go"])
    everyone = await api.list(await api.contact("bob@example.com"))
    flow = Flow(api, (await listed(program))["Flow"]["id"])
    await until(flow.runs)
    triggers = [{"type": "in_segment", "list_id": everyone}]
    save("a.json", document(first, pause, second, triggers=triggers))
    ran = await program.run("automations", "import", "--dry-run", "a.json")
    assert ran.err.splitlines() == [
        '"Flow" would be replaced: active.',
        '  1 contact at "pause" will not get "one".',
        "  1 contact in the new trigger's segment: left out without --include-existing.",
    ]
    assert (await flow.report())["steps"]["one"]["skipped"] == {}
