"""Tests creating, enabling, disabling, copying and listing automations, and API conventions."""

import pytest

from tests.support.clients.api import Api, picked
from tests.support.clients.flows import subjects
from tests.support.clients.omnisend import (
    ROOT,
    Shop,
    add_tag,
    block,
    delay,
    on,
    split,
    where,
    workflow,
)
from tests.support.harness.waiting import until


async def journey(api, relay, pause, time_passes):
    shop = await Shop.open(api)
    made = await shop.draft(
        pause, shop.email("Welcome"), name="Hello", trigger=on("subscribed to marketing")
    )
    assert made["isEnabled"] is False
    await shop.enable(made)
    await shop.contact(firstName="Ada")
    await time_passes()
    [mail] = await until(lambda: relay.received)
    assert (mail["From"], "Hi Ada {{x}}" in mail.html) == ("Shop <hello@acme.test>", True)
    campaign = f"automation%3A%20Hello%20%28{made['id']}%29"
    tags = f"utm_source=sendara&utm_medium=email&utm_campaign={campaign}"
    assert (await api.http.get(mail.hrefs[0])).headers[
        "location"
    ] == f"https://example.com/p?{tags}#top"

    path = f"{ROOT}/{made['id']}"
    assert (await shop.problem("PATCH", path, {"name": "New"}))["status"] == 409
    assert (await shop.problem("PUT", f"{path}/blocks", {"blocks": []}))["status"] == 409
    assert (await shop.disable(made))["isEnabled"] is False
    replaced = await api.put(f"{path}/blocks", {"blocks": [made["blocks"][1], add_tag()]})
    assert replaced["blocks"][0] == made["blocks"][1]
    picked(await api.create(f"{path}/copy", None), name="Copy of: Hello", isEnabled=False)


async def test_the_whole_journey_on_the_moved_clock(app, relay):
    await journey(app, relay, delay(2, "d"), lambda: app.advance(days=2))


async def test_the_whole_journey_on_the_real_process(program, relay):
    program.configure(relay.port)
    await program.start()
    await journey(
        await program.client(), relay, block("delay", {"mode": "immediate"}), program.is_up
    )


async def test_keys_scopes_and_versions(app, shop):
    def get(**headers):
        return app.http.get(
            ROOT, headers={"Authorization": f"Omnisend-API-Key {app.key}"} | headers
        )

    assert (await get(**{"Omnisend-Version": "2026-03-15"})).status_code == 200
    assert (await get(**{"Omnisend-Version": "2026-preview"})).status_code == 200
    assert (await get(**{"Omnisend-Version": "2020-01-01"})).json()["errors"][0][
        "field"
    ] == "Omnisend-Version"
    problem = await Shop(Api(app.http, "wrong")).problem("GET", ROOT)
    picked(
        problem, type="https://problems.omnisend.com/unauthorized", title="Unauthorized", status=401
    )
    assert problem["instance"].startswith("urn:omnisend:request:")
    sender = Shop(await app.client("send"))
    await sender.event()
    assert (await sender.problem("GET", ROOT))["title"] == "Forbidden"
    assert (await shop.problem("GET", "/api/campaigns"))["status"] == 404
    await app.restart(limits={"requests_per_second": 1})
    await app.get(ROOT)
    picked(await shop.problem("GET", ROOT), status=429, retryAfter=1)


async def test_another_accounts_id_is_unknown_and_a_malformed_one_is_invalid(app, shop):
    made, contact = await shop.draft(shop.email()), await shop.contact()
    stranger = Shop(await app.client(account="other"))
    own, its_block = f"{ROOT}/{made['id']}", f"/blocks/{made['blocks'][0]['id']}"
    body = {
        "contactsInWorkflow": "keep",
        "recipients": ["a@example.com"],
        "tags": dict.fromkeys(("source", "medium", "campaign"), ""),
    }
    for method, path in (
        *(("GET", own + rest) for rest in ("", "/utm", "/runs", f"{its_block}/utm")),
        *(
            ("POST", own + rest)
            for rest in ("/enable", "/disable", "/copy", f"{its_block}/test-email")
        ),
        *(("PUT", own + rest) for rest in ("/blocks", f"{its_block}/utm")),
        ("PATCH", own),
        ("GET", f"/api/contacts/{contact['id']}"),
        ("DELETE", f"/api/email-templates/{shop.template_id}"),
    ):
        assert (await stranger.problem(method, path, body))["status"] == 404, path
    for path in (own, f"{ROOT}/{'0' * 24}"):
        await stranger.api.delete(path)
    assert await app.get(own) == made
    assert await shop.errors(None, "GET", f"{ROOT}/7") == {"id": "invalid_format"}
    assert await stranger.errors(workflow(shop.email())) == {
        "blocks.0.action.sendEmail.templateID": "not_found"
    }


async def test_only_enable_and_disable_change_the_state_and_both_can_be_repeated(app, shop):
    made = await shop.draft(isEnabled=True)
    assert (
        made["isEnabled"],
        "enabledAt" in made,
        (await shop.patch(made, isEnabled=True))["isEnabled"],
    ) == (False,) * 3
    enabled = await shop.enable(made)
    await app.advance(hours=1)
    assert await shop.enable(made, enrollExisting=True) == enabled
    assert await shop.errors({}, "POST", f"{ROOT}/{made['id']}/disable") == {
        "contactsInWorkflow": "required"
    }
    picked(
        await shop.disable(made),
        enabledAt="2030-05-06T08:00:00Z",
        disabledAt="2030-05-06T09:00:00Z",
    )


@pytest.mark.parametrize(
    ("choice", "status", "mails"), [("keep", "completed", 1), ("exit", "exited", 0)]
)
async def test_disabling_keeps_or_removes_those_under_way_and_ignores_triggers(
    app, relay, shop, choice, status, mails
):
    made = await shop.start(delay(), shop.email(), trigger=on("subscribed to marketing"))
    await shop.contact()
    await app.settle()
    await shop.disable(made, choice)
    await shop.disable(made, "exit")
    await shop.contact("bob@example.com")
    await app.advance(hours=1)
    assert (await shop.statuses(made), len(relay.received)) == ([status], mails)


async def test_kept_runs_follow_the_edited_tree_unless_their_block_is_gone(app, relay, shop):
    made = await shop.start(delay(), delay(), shop.email("Old"))
    for name in ("ada", "bob"):
        await shop.contact(f"{name}@example.com")
        await app.advance(minutes=30)
        await shop.event(email=f"{name}@example.com")
        await app.advance(minutes=30)
    await shop.disable(made)
    await app.put(f"{ROOT}/{made['id']}/blocks", {"blocks": [made["blocks"][1], shop.email("New")]})
    await app.advance(minutes=30)
    assert (await shop.statuses(made), subjects(relay)) == (["completed", "cancelled"], ["New"])


async def test_enabling_needs_a_sender_and_the_channels(app, shop):
    other = await Shop.open(await app.client(account="other"))
    made = await other.draft(other.email())
    problem = await other.problem("POST", f"{ROOT}/{made['id']}/enable")
    assert (problem["status"], "sender.default_from" in problem["errors"][0]["message"]) == (
        409,
        True,
    )
    assert (await other.api.get(f"{ROOT}/{made['id']}"))["isEnabled"] is False


async def test_a_copy_has_fresh_ids_and_its_filters_follow_them(app, shop):
    opened = split(where("blockID", "openedEmail", "mail", type="message"))
    made = await shop.draft(shop.email(name="mail"), opened)
    tags = {"source": "mine", "medium": "", "campaign": ""}
    await app.put(f"{ROOT}/{made['id']}/blocks/{made['blocks'][0]['id']}/utm", {"tags": tags})
    copy = await app.create(f"{ROOT}/{made['id']}/copy", {"name": "Twin"})
    mail, fork = copy["blocks"]
    assert (
        mail["id"] == fork["split"]["filterGroup"]["filters"][0]["value"] != made["blocks"][0]["id"]
    )
    assert (
        mail["action"]["sendEmail"]["contentID"]
        != made["blocks"][0]["action"]["sendEmail"]["contentID"]
    )
    expected = {"source": "mine", "medium": "email", "campaign": f"automation: Twin ({copy['id']})"}
    assert await app.get(f"{ROOT}/{copy['id']}/utm") == {
        "blocks": [{"blockID": mail["id"], "tags": expected}]
    }
    assert (await app.create(f"{ROOT}/{made['id']}/copy", {"name": ""}))["name"] == "Copy of: Flow"


async def test_utm_tags_are_replaced_together_also_while_enabled(app, relay, shop):
    made = await shop.start(add_tag(), shop.email(), trigger=on("subscribed to marketing"))
    other, path = (f"{ROOT}/{made['id']}/blocks/{one['id']}/utm" for one in made["blocks"])
    usual, own = await app.get(path), {"tags": {"source": "s", "medium": "m", "campaign": "c"}}
    assert await app.put(path, own) == own == await app.get(path)
    await shop.contact()
    await app.settle()
    assert "?utm_source=s&utm_medium=m&utm_campaign=c#top" in relay.received[0].text
    assert await app.put(path, {"tags": dict.fromkeys(own["tags"], "")}) == usual
    assert await shop.errors({"tags": {"source": "s"}}, "PUT", path) == {
        "tags.medium": "required",
        "tags.campaign": "required",
    }
    assert (await shop.problem("GET", other))["status"] == 400


async def test_a_test_email_keeps_its_tags_unrendered(app, relay, shop):
    made = await shop.draft(add_tag(), shop.email("For [[ contact.email ]]"))
    other, path = (f"{ROOT}/{made['id']}/blocks/{one['id']}/test-email" for one in made["blocks"])
    await app.suppress("out@example.com")
    for where_to, to, status in (
        (other, ["a@example.com"], 422),
        (path, ["a@example.com", "out@example.com"], 409),
        (path, [], 400),
    ):
        assert (await shop.problem("POST", where_to, {"recipients": to}))["status"] == status
    await app.post(path, {"recipients": ["a@example.com", "b@example.com"]}, 204)
    await app.settle()
    assert subjects(relay) == ["For [[ contact.email ]]"] * 2


async def test_the_list_is_filtered_and_paged_both_ways(app, shop):
    made = []
    for name in "abcde":
        made.append(await shop.draft(name=f"Flow {name}"))
        await app.advance(days=1)
    await shop.enable(made[1])

    async def page(**query):
        found = await app.get(ROOT, **query)
        return "".join(one["name"][-1] for one in found["automations"]), found["paging"]

    assert await page() == (
        "edcba",
        {"limit": 100, "hasMore": False, "cursors": {"after": None, "before": None}},
    )
    _, first = await page(limit=2)
    names, second = await page(limit=2, after=first["cursors"]["after"])
    assert (
        names,
        second["hasMore"],
        (await page(limit=2, before=second["cursors"]["before"]))[0],
    ) == ("cb", True, "ed")
    for query, expected in (
        ({"sort": "updatedAt", "direction": "asc"}, "acdeb"),
        ({"isEnabled": "true"}, "b"),
        ({"nameContains": "W C"}, "c"),
        ({"createdAtFrom": made[2]["createdAt"], "createdAtTo": made[3]["createdAt"]}, "dc"),
    ):
        assert (await page(**query))[0] == expected
    for query in (
        "limit=0",
        "limit=251",
        "after=x",
        "sort=name",
        "after=a&before=b",
        "createdAtTo=today",
    ):
        assert (await shop.problem("GET", f"{ROOT}?{query}"))["status"] == 400
