"""Tests how Omnisend automations are written, read back and edited."""

import pytest

from tests.support.clients.api import picked
from tests.support.clients.omnisend import (
    ROOT,
    action,
    add_tag,
    block,
    delay,
    group,
    on,
    push,
    sms,
    split,
    where,
    workflow,
)


def assert_holds(shown, given):
    """Asserts that everything given reads back, apart from the ids that only a request has."""
    if isinstance(given, dict):
        for key in given.keys() - {"temporaryID", "templateID"}:
            assert_holds(shown[key], given[key])
        assert not shown.keys() & {"temporaryID", "templateID"}
    elif isinstance(given, list):
        for pair in zip(shown, given, strict=True):
            assert_holds(*pair)
    else:
        assert shown == given


def variants(a, b, percent=50):
    return block("abTesting", {"aBlocksPercentage": percent, "aBlocks": a, "bBlocks": b})


async def test_everything_reads_back_and_can_be_sent_back(app, shop):
    await app.list()
    [segment] = (await app.get("/api/segments"))["segments"]
    image = (await app.call("POST", "/v1/uploads", 201, files={"file": b"GIF89a"}))["id"]
    other = await shop.draft()
    of_contacts = [
        where("segmentID", "neq", segment["segmentID"]),
        where("tag", "eq", "VIP"),
        where("dateAdded", "lt", "2030-01-01"),
        where("gender", "eq", "f"),
        where("country", "notContains", "PT"),
        *(
            where(name, "contains", "x")
            for name in ("firstName", "lastName", "state", "city", "postalCode")
        ),
    ]
    of_events = [
        where("a.b", "notExists"),
        where("a", "notIn", [1, "x"]),
        where("a", "startsWith", "x"),
    ]
    hook = {
        "callbackUrl": "https://example.com/",
        "body": "{}",
        "headers": [{"key": "A", "value": "b"}],
    }
    given = workflow(
        delay(24, "h", allowedWeekdays=["monday"]),
        block("delay", {"mode": "specificTime", "time": "09:30"}),
        variants(
            [variants([], [delay(1, "M")]), sms(imageID=image)],
            [block("delay", {"mode": "immediate"})],
        ),
        shop.email(senderEmail="a@acme.test", replyToEmail="b@elsewhere.test", isSkipAllowed=False),
        variants([split(*(one | {"type": "contact"} for one in of_contacts), no=[])], []),
        action("sendWebhook", isSkipAllowed=False, **hook),
        split(
            *(one | {"type": "event"} for one in of_events),
            yes=[push(iconID=image)],
            no=[action("removeTag", value="x")],
        ),
        trigger=on(
            "paid",
            *of_events,
            audienceFilterGroup=group(*of_contacts, operator="or"),
            inactivitySettings={"duration": {"amount": 60, "units": "m"}},
        ),
        exitConditions=[
            {"event": "refund", "origin": "pos", "filterGroup": group(*of_events)},
            {
                "event": "entered segment",
                "filterGroup": group(where("segment_id", "eq", segment["segmentID"])),
            },
        ],
        settings={
            "sendingThresholds": {"email": "all", "sms": "nonSubscribed"},
            "frequencyLimiter": {"mode": "once"},
            "overlapLimiter": {
                "mode": "recentlyIn",
                "automationIDs": [other["id"]],
                "withinDays": 7,
            },
        },
    )
    made = await app.create(ROOT, given)
    assert_holds(made, given)
    assert "null" not in (await app.request("GET", f"{ROOT}/{made['id']}")).text
    assert (
        await shop.patch(made, **made) == made == await app.put(f"{ROOT}/{made['id']}/blocks", made)
    )


async def test_the_defaults(shop):
    made = await shop.draft(add_tag("Loud"))
    assert made["trigger"] == {"condition": {"event": "go", "origin": "api", "filterGroups": []}}
    picked(
        made,
        exitConditions=[],
        settings={"sendingThresholds": {"email": "subscribed", "sms": "subscribed"}},
    )
    assert made["blocks"][0]["action"]["addTag"] == {"value": "loud"}


@pytest.mark.parametrize(
    ("given", "shown"), [((72, "h"), (3, "d")), ((14, "d"), (2, "w")), ((25, "h"), (25, "h"))]
)
async def test_an_interval_reads_back_in_its_largest_unit(shop, given, shown):
    limiter = {"mode": "interval", "duration": {"amount": given[0], "units": given[1]}}
    made = await shop.draft(settings={"frequencyLimiter": limiter})
    assert tuple(made["settings"]["frequencyLimiter"]["duration"].values()) == shown


async def test_the_origin_is_filled_in_dropped_or_required(shop):
    async def origin(event, **fields):
        made = await shop.draft(trigger={"condition": {"event": event, **fields}})
        return made["trigger"]["condition"].get("origin")

    await shop.event("paid", origin="pos")
    assert (await origin("paid"), await origin("clicked message")) == ("pos", "omnisend")
    for event in ("birthday", "product back in stock", "subscribed to marketing"):
        assert await origin(event, origin="api") is None
    await shop.event("paid")
    assert await shop.errors(workflow(trigger=on("paid"))) == {
        "trigger.condition.origin": "required"
    }


async def test_one_reply_lists_every_faulty_field_and_nothing_is_made(app, shop):
    body = workflow(
        delay(0) | {"temporaryID": "pause"},
        split(
            where("blockID", "openedEmail", "later", type="message"),
            where("a", "gt", "5", type="event"),
        ),
        shop.email(
            "[% if %]",
            "later",
            language="english",
            senderEmail="a@unverified.test",
            templateID="0" * 24,
        ),
        delay(),
        name="",
        trigger=on(
            "", where("a", "like", "x"), audienceFilterGroup=group(where("email", "eq", "x"))
        ),
        exitConditions=[{"event": "birthday"}],
        settings={"sendingThresholds": {"email": "all"}, "frequencyLimiter": {"mode": "interval"}},
    )
    assert await shop.errors(body) == {
        "name": "required",
        "trigger.condition.event": "required",
        "trigger.condition.filterGroups.0.filters.0.operator": "invalid_value",
        "trigger.audienceFilterGroup.filters.0.field": "invalid_value",
        "exitConditions.0.event": "not_allowed",
        "settings.sendingThresholds.sms": "required",
        "settings.frequencyLimiter.duration": "required",
        "blocks.0.delay.duration.amount": "out_of_range",
        "blocks.1": "not_allowed",
        "blocks.1.split.filterGroup.filters.0.value": "invalid_value",
        "blocks.1.split.filterGroup.filters.1.value": "type_mismatch",
        "blocks.2.action.sendEmail.subject": "invalid_format",
        "blocks.2.action.sendEmail.language": "invalid_format",
        "blocks.2.action.sendEmail.senderEmail": "not_allowed",
        "blocks.2.action.sendEmail.templateID": "not_found",
        "blocks.3": "not_allowed",
    }
    assert any(
        one["message"].startswith("Block 'pause': ")
        for one in (await shop.problem("POST", ROOT, body))["errors"]
    )
    assert (await app.get(ROOT))["automations"] == []


def nested(depth):
    return (
        split(where("tag", "eq", "x", type="contact"), yes=[nested(depth - 1)])
        if depth
        else add_tag()
    )


@pytest.mark.parametrize(
    ("change", "field", "code"),
    [
        ({"blocks": []}, "blocks", "required"),
        ({"blocks": {}}, "blocks", "type_mismatch"),
        ({"blocks": [3]}, "blocks.0", "type_mismatch"),
        ({"blocks": [add_tag(name="a"), add_tag(name="a")]}, "blocks.1.temporaryID", "duplicate"),
        ({"blocks": [add_tag() | {"temporaryID": None}]}, "blocks.0.temporaryID", "required"),
        ({"blocks": [add_tag(name="x" * 37)]}, "blocks.0.temporaryID", "too_long"),
        ({"blocks": [add_tag() | {"delay": {}}]}, "blocks.0.delay", "not_allowed"),
        ({"blocks": [add_tag() | {"action": None}]}, "blocks.0.action", "required"),
        (
            {
                "blocks": [
                    block("action", {"type": "addTag", "addTag": {"value": "x"}, "value": "x"})
                ]
            },
            "blocks.0.action.value",
            "not_allowed",
        ),
        ({"blocks": [action("unsubscribe")]}, "blocks.0.action.type", "invalid_value"),
        ({"blocks": [add_tag() for _ in range(201)]}, "blocks", "too_long"),
        (
            {"blocks": [nested(10)]},
            "blocks.0" + ".split.trueBlocks.0" * 9 + ".split.trueBlocks",
            "out_of_range",
        ),
        ({"blocks": [variants([delay()], [])]}, "blocks.0.abTesting.aBlocks.0", "not_allowed"),
        ({"blocks": [variants([], [])]}, "blocks.0.abTesting.aBlocks", "required"),
        (
            {"blocks": [variants([add_tag()], [], 101)]},
            "blocks.0.abTesting.aBlocksPercentage",
            "out_of_range",
        ),
        (
            {"blocks": [block("delay", {"mode": "specificTime"}), add_tag()]},
            "blocks.0.delay.time",
            "required",
        ),
        (
            {"blocks": [delay(allowedWeekdays=["Monday"]), add_tag()]},
            "blocks.0.delay.allowedWeekdays.0",
            "invalid_value",
        ),
        (
            {"blocks": [split(where("tag", "eq", "x"))]},
            "blocks.0.split.filterGroup.filters.0.type",
            "required",
        ),
        (
            {
                "blocks": [
                    sms(name="s"),
                    split(where("blockID", "clickedEmail", "s", type="message")),
                ]
            },
            "blocks.1.split.filterGroup.filters.0.value",
            "invalid_value",
        ),
        (
            {
                "blocks": [
                    push("p"),
                    split(
                        where(
                            "blockID",
                            "openedPush",
                            "p",
                            type="message",
                            urlMatch={"operator": "any"},
                        )
                    ),
                ]
            },
            "blocks.1.split.filterGroup.filters.0.urlMatch",
            "not_allowed",
        ),
        (
            {
                "blocks": [
                    sms(compliance={"isStopKeywordIncluded": False, "unsubscribeLinkText": "Bye"})
                ]
            },
            "blocks.0.action.sendSms.compliance.unsubscribeLinkText",
            "invalid_value",
        ),
        ({"blocks": [sms(imageID="0" * 24)]}, "blocks.0.action.sendSms.imageID", "not_found"),
        (
            {"blocks": [push(clickUrl="javascript:alert(1)")]},
            "blocks.0.action.sendPush.clickUrl",
            "invalid_format",
        ),
        (
            {"blocks": [action("sendWebhook", callbackUrl="http://example.com/", body="{}")]},
            "blocks.0.action.sendWebhook.callbackUrl",
            "invalid_format",
        ),
        ({"trigger": None}, "trigger", "required"),
        (
            {"trigger": on("go", where("a", "exists", 1))},
            "trigger.condition.filterGroups.0.filters.0.value",
            "not_allowed",
        ),
        (
            {"trigger": on("product back in stock", where("a", "eq", 1))},
            "trigger.condition.filterGroups",
            "not_allowed",
        ),
        (
            {"trigger": on("birthday", where("birthdate", "eq", "3d"))},
            "trigger.condition.filterGroups.0.filters.0.value",
            "invalid_format",
        ),
        ({"trigger": on("entered segment")}, "trigger.condition.filterGroups", "required"),
        (
            {"trigger": on(audienceFilterGroup=group())},
            "trigger.audienceFilterGroup.filters",
            "required",
        ),
        (
            {"trigger": on(inactivitySettings={"duration": {"amount": 1, "units": "M"}})},
            "trigger.inactivitySettings.duration.units",
            "invalid_value",
        ),
        (
            {"exitConditions": [{"event": "product back in stock"}]},
            "exitConditions.0.event",
            "not_allowed",
        ),
        ({"settings": {"sendingThresholds": None}}, "settings.sendingThresholds", "required"),
        (
            {
                "settings": {
                    "frequencyLimiter": {
                        "mode": "interval",
                        "duration": {"amount": 53, "units": "w"},
                    }
                }
            },
            "settings.frequencyLimiter.duration.amount",
            "out_of_range",
        ),
        (
            {"settings": {"overlapLimiter": {"mode": "currentlyIn", "automationIDs": ["0" * 24]}}},
            "settings.overlapLimiter.automationIDs.0",
            "not_found",
        ),
    ],
    ids=lambda value: value[-40:] if isinstance(value, str) else "",
)
async def test_what_is_refused(shop, change, field, code):
    assert (await shop.errors(workflow() | change))[field] == code


async def test_blocks_can_be_ten_deep(shop):
    await shop.draft(nested(9))


async def test_a_patch_replaces_each_part_that_it_names(app, shop):
    other = await shop.draft()
    gate = {"audienceFilterGroup": group(where("tag", "eq", "x"))}
    limiters = {
        "frequencyLimiter": {"mode": "once"},
        "overlapLimiter": {"mode": "currentlyIn", "automationIDs": [other["id"]]},
    }
    made = await shop.draft(
        trigger=on("go", where("a", "eq", 1), **gate),
        exitConditions=[{"event": "x"}],
        settings=limiters,
    )
    changed = await shop.patch(
        made, trigger=on("new"), exitConditions=None, settings={"frequencyLimiter": None}
    )
    assert changed["trigger"] == {
        "condition": {"event": "new", "origin": "api", "filterGroups": []},
        **gate,
    }
    assert (changed["exitConditions"], list(changed["settings"])) == (
        [],
        ["sendingThresholds", "overlapLimiter"],
    )

    itself = {"overlapLimiter": {"mode": "currentlyIn", "automationIDs": [made["id"]]}}
    bad = {"name": "New", "trigger": {"condition": None}, "settings": itself, "blocks": []}
    assert len(await shop.errors(bad, "PATCH", f"{ROOT}/{made['id']}")) == 3
    await app.delete(f"{ROOT}/{other['id']}")
    picked(await app.get(f"{ROOT}/{made['id']}"), name="Flow", settings=other["settings"])


async def test_a_patch_merges_an_actions_fields_at_any_depth(shop):
    made = await shop.draft(
        delay(allowedWeekdays=["monday"]),
        variants([shop.email(replyToEmail="a@example.com")], [sms()]),
    )
    pause, fork = made["blocks"]
    mail, text = fork["abTesting"]["aBlocks"][0], fork["abTesting"]["bBlocks"][0]

    def edit(old, kind, **fields):
        return {"id": old["id"], "type": "action", "action": {"type": kind, kind: fields}}

    edits = [
        edit(mail, "sendEmail", subject="New", replyToEmail=None),
        {"id": pause["id"], "type": "delay", "delay": {"mode": "immediate"}},
        {
            "id": fork["id"],
            "type": "abTesting",
            "abTesting": {"aBlocksPercentage": 100, "bBlocks": []},
        },
    ]
    new_pause, new_fork = (await shop.patch(made, blocks=edits))["blocks"]
    assert new_pause["delay"] == {"mode": "immediate", "allowedWeekdays": []}
    del mail["action"]["sendEmail"]["replyToEmail"]
    mail["action"]["sendEmail"]["subject"] = "New"
    assert new_fork["abTesting"] == {"aBlocksPercentage": 100, "aBlocks": [mail], "bBlocks": [text]}

    bad = [
        edit(mail, "sendEmail", templateID=shop.template_id),
        edit(
            text,
            "sendSms",
            compliance={
                "isStopKeywordIncluded": False,
                "unsubscribeLinkText": "[[unsubscribe_link]]",
            },
        ),
        edit(pause, "addTag", value="x"),
        edit({"id": "0" * 24}, "addTag", value="x"),
        add_tag(),
    ]
    assert await shop.errors({"blocks": bad}, "PATCH", f"{ROOT}/{made['id']}") == {
        "blocks.0.action.sendEmail.templateID": "not_allowed",
        "blocks.1.action.sendSms.compliance.isUnsubscribeLinkIncluded": "required",
        "blocks.2.type": "not_allowed",
        "blocks.3.id": "not_found",
        "blocks.4.id": "required",
    }


async def test_replacing_blocks_creates_updates_and_deletes(app, shop):
    made = await shop.draft(add_tag("gone"), shop.email())
    path, (gone, mail) = f"{ROOT}/{made['id']}/blocks", made["blocks"]
    await app.put(
        f"{path}/{mail['id']}/utm", {"tags": {"source": "mine", "medium": "", "campaign": ""}}
    )
    await app.delete(f"/api/email-templates/{shop.template_id}")
    clicked = where(
        "blockID", "clickedEmail", mail["id"], type="message", urlMatch={"operator": "any"}
    )
    kept, fork = (await app.put(path, {"blocks": [mail, split(clicked)]}))["blocks"]
    assert (kept, fork["split"]["filterGroup"]["filters"]) == (mail, [clicked])
    assert (await app.get(f"{path}/{mail['id']}/utm"))["tags"]["source"] == "mine"

    retyped = fork["split"]["trueBlocks"][0] | {
        "action": {"type": "removeTag", "removeTag": {"value": "x"}}
    }
    assert await shop.errors(
        {
            "blocks": [
                gone,
                mail,
                mail,
                fork["split"]["falseBlocks"][0] | {"temporaryID": "t"},
                retyped,
            ]
        },
        "PUT",
        path,
    ) == {
        "blocks.0.id": "not_found",
        "blocks.2.id": "duplicate",
        "blocks.2.action.sendEmail.templateID": "required",
        "blocks.3.temporaryID": "not_allowed",
        "blocks.4.action.type": "not_allowed",
    }


@pytest.mark.parametrize("is_copy", [False, True])
async def test_a_block_added_in_a_later_edit_never_stands_in_for_another(app, shop, is_copy):
    made, names = await shop.draft(add_tag("a"), add_tag("b")), ["a", "b"]
    for name, position in (("c", 2), ("d", 1), ("e", 0), ("f", 3)):
        if is_copy:
            made = await app.create(f"{ROOT}/{made['id']}/copy", None)
        before = made["blocks"]
        blocks = [*before[:position], add_tag(name), *before[position:]]
        names.insert(position, name)
        made = await app.put(f"{ROOT}/{made['id']}/blocks", {"blocks": blocks})
        assert [one["action"]["addTag"]["value"] for one in made["blocks"]] == names
        assert made["blocks"][:position] + made["blocks"][position + 1 :] == before


async def test_a_new_block_does_not_get_the_id_of_a_deleted_one(app, shop):
    made = await shop.draft(add_tag("a"))
    path, [first] = f"{ROOT}/{made['id']}/blocks", made["blocks"]
    _, deleted = (await app.put(path, {"blocks": [first, add_tag("b")]}))["blocks"]
    await app.put(path, {"blocks": [first]})
    new, _ = (await app.put(path, {"blocks": [add_tag("c"), first]}))["blocks"]
    assert new["id"] != deleted["id"]
