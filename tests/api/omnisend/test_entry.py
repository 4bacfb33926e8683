"""Tests what starts and what ends a run of an Omnisend automation."""

import uuid

import pytest

from sendara.automations.runtime import engine
from sendara.core.clock import DAY, format_time
from tests.support.clients.api import addresses, picked
from tests.support.clients.flows import read, subjects
from tests.support.clients.mail_reader import click
from tests.support.clients.omnisend import ROOT, add_tag, block, delay, group, on, where

CART = {
    "total": 40,
    "name": "Blue Hat",
    "gift": True,
    "none": None,
    "items": [{"sku": "A"}, {"sku": "B", "n": [1, 2]}],
}
QUIET = {"inactivitySettings": {"duration": {"amount": 45, "units": "m"}}}


async def test_event_filters(shop):
    expected = {
        True: [
            *(("total", op, 40) for op in ("eq", "gte", "lte")),
            *(
                ("total", "gt", 39.5),
                ("total", "lt", 41),
                ("total", "neq", "40"),
                ("gift", "neq", 1),
            ),
            *(
                ("name", "eq", "blue hat"),
                ("name", "contains", "E h"),
                ("name", "notContains", "red"),
            ),
            *(("name", "startsWith", "BLUE"), ("name", "endsWith", "hat"), ("gift", "exists")),
            *(("items.sku", "eq", "b"), ("items.[].sku", "in", ["c", "a"]), ("items.n", "gt", 1)),
            *(("none", "notExists"), ("missing", "neq", 1), ("missing", "notIn", [1])),
        ],
        False: [
            ("total", "gt", 40),
            ("name", "lt", 1),
            ("items.sku", "neq", "a"),
            ("none", "exists"),
            ("total", "contains", "4"),
        ],
    }
    made = [
        (passes, one, await shop.start(trigger=on("go", where(*one))))
        for passes, some in expected.items()
        for one in some
    ]
    await shop.event(properties=CART)
    for passes, one, automation in made:
        assert bool(await shop.runs(automation)) == passes, one


async def test_all_groups_must_hold_and_the_origin_must_match(shop):
    groups = [
        group(where("a", "eq", 1), where("b", "eq", 1), operator="or"),
        group(where("c", "eq", 1)),
    ]
    made = await shop.start(trigger={"condition": {"event": "go", "filterGroups": groups}})
    for properties, origin in (
        ({"a": 1}, "api"),
        ({"b": 1, "c": 1}, "pos"),
        ({"b": 1, "c": 1}, ""),
    ):
        await shop.event(properties=properties, origin=origin)
    assert len(await shop.runs(made)) == 1


async def test_the_audience_is_a_gate_and_never_a_trigger(app, shop):
    list_id = await app.list()
    [segment] = (await app.get("/api/segments"))["segments"]
    fields = {
        "firstName": "Ada",
        "lastName": "Byron",
        "gender": "f",
        "countryCode": "GB",
        "city": "London",
        "state": "LDN",
        "postalCode": "0123",
    }
    expected = {
        True: [
            *(("segmentID", "eq", segment["segmentID"]), ("tag", "eq", "vip"), ("tag", "neq", "x")),
            *(
                ("dateAdded", "eq", "2030-05-06"),
                ("dateAdded", "gt", "2030-05-05"),
                ("gender", "eq", "f"),
            ),
            *(("country", "eq", "gb"), ("firstName", "eq", "ADA"), ("lastName", "contains", "yr")),
            *(("city", "notContains", "x"), ("state", "neq", "x"), ("postalCode", "eq", "0123")),
        ],
        False: [
            ("segmentID", "neq", segment["segmentID"]),
            ("dateAdded", "lt", "2030-05-06"),
            ("country", "neq", "GB"),
        ],
    }
    made = [
        (passes, one, await shop.start(trigger=on(audienceFilterGroup=group(where(*one)))))
        for passes, some in expected.items()
        for one in some
    ]
    await shop.contact(tags=["VIP"], **fields)
    await app.join(list_id, (await app.get("/v1/contacts"))["contacts"][0]["id"])
    assert await shop.runs(made[0][2]) == []
    await shop.event()
    for passes, one, automation in made:
        assert bool(await shop.runs(automation)) == passes, one


@pytest.fixture
async def cart(shop):
    await shop.contact()
    trigger = on("added product to cart", where("total", "gt", 0), **QUIET)
    return await shop.start(
        shop.email("[[ event.total ]]"), trigger=trigger, exitConditions=[{"event": "placed order"}]
    )


async def test_three_cart_events_give_one_reminder_after_the_quiet_time(app, relay, shop, cart):
    for total in (1, 2, 3, 0):
        await app.advance(minutes=20)
        await shop.event("added product to cart", properties={"total": total})
    await app.advance(minutes=24)
    assert relay.received == []
    await app.advance(minutes=1)
    assert subjects(relay) == ["3"]


async def test_an_order_just_before_it_is_due_stops_the_reminder_behind_any_backlog(
    app, relay, shop, cart
):
    await shop.event("added product to cart", properties={"total": 1})
    await shop.start(trigger=on("subscribed to marketing"))
    await app.create(
        "/v1/flows",
        {
            "name": "F",
            "triggers": [{"type": "tag_added", "tag": "x"}],
            "steps": [{"key": "a", "type": "pass"}],
        },
    )
    await app.post(f"/v1/flows/{(await app.get('/v1/flows'))['flows'][0]['id']}/activate")
    await app.advance(minutes=44, seconds=59)
    await app.restart(loops=False)
    await app.post(
        "/v1/contacts/import/inline",
        {"rows": [{"email": one, "tags": ["x"]} for one in addresses(2000)]},
    )
    await shop.event("placed order")
    app.clock.advance(seconds=1)
    await app.db.write(engine.advance)

    picked(await app.row_counts(), signals=1500, quiet_timers=0)
    await app.restart()
    assert (await shop.runs(cart), relay.received) == ([], [])


async def test_disabling_cancels_the_timer(app, shop, cart):
    await shop.event("added product to cart", properties={"total": 1})
    await app.settle()
    await shop.enable(await shop.disable(cart))
    await app.advance(hours=1)
    assert await shop.runs(cart) == []


async def test_any_one_exit_ends_all_runs_also_while_disabled_but_not_the_run_that_it_starts(shop):
    exits = [
        {"event": "go", "filterGroup": group(where("last", "eq", True))},
        {"event": "stop", "origin": "pos"},
    ]
    made = await shop.start(delay(), add_tag(), exitConditions=exits)
    for properties in ({}, {}, {"last": True}):
        await shop.event(properties=properties)
    await shop.event("stop")
    assert await shop.statuses(made) == ["exited", "exited", "active"]
    await shop.disable(made)
    await shop.event("stop", origin="pos")
    assert await shop.statuses(made) == ["exited"] * 3


@pytest.mark.parametrize(
    ("limiter", "entries"),
    [
        (None, 4),
        ({"mode": "once"}, 1),
        ({"mode": "interval", "duration": {"amount": 3, "units": "d"}}, 2),
    ],
)
async def test_the_frequency_limiter_counts_from_the_last_entry(app, shop, limiter, entries):
    made = await shop.start(delay(1, "w"), add_tag(), settings={"frequencyLimiter": limiter})
    for days in (0, 2, 1, 2):
        await app.advance(days=days)
        await shop.event()
    assert len(await shop.runs(made)) == entries


@pytest.mark.parametrize(
    ("limiter", "days"),
    [({"mode": "currentlyIn"}, [1, 2, 3]), ({"mode": "recentlyIn", "withinDays": 2}, [3])],
)
async def test_the_overlap_limiter(app, shop, limiter, days):
    other = await shop.start(delay(1, "d"), add_tag(), trigger=on("first"))
    made = await shop.start(settings={"overlapLimiter": limiter | {"automationIDs": [other["id"]]}})
    await shop.event("first")
    for _ in range(4):
        await shop.event()
        await app.advance(days=1)
    assert [int(run["enteredAt"][8:10]) - 6 for run in await shop.runs(made)] == days


async def test_a_repeated_or_an_old_event_starts_nothing(app, shop):
    made, event_id = await shop.start(), str(uuid.uuid4())
    await shop.event(eventID=event_id, eventTime="2030-05-05 09:00:00Z")
    await shop.event(eventID=event_id.upper(), contact={"firstName": "Changed"})
    await shop.event(eventTime="2030-05-05T07:00:00Z")
    assert len(await shop.runs(made)) == 1
    assert "firstName" not in (await app.get("/api/contacts"))["contacts"][0]


async def test_subscribing_fires_through_any_api_or_form_but_not_on_imports(app, shop):
    made = await shop.start(trigger=on("subscribed to marketing", where("channel", "eq", "email")))
    form = await app.create(
        "/v1/forms", {"name": "F", "list_id": await app.list(), "double_opt_in": False}
    )
    silent = {
        "type": "email",
        "id": "silent@example.com",
        "channels": {"email": {"status": "subscribed"}},
        "sendWelcomeMessage": False,
    }
    await app.create("/api/contacts", {"identifiers": [silent]})
    await app.post("/v1/contacts/import/inline", {"rows": [{"email": "imported@example.com"}]})
    await shop.contact("later@example.com", "nonSubscribed")
    await app.contact("v1@example.com")
    await app.create("/api/v1/subscribers", {"email": "sequences@example.com"})
    await app.http.post(
        f"/v1/public/forms/{form['slug']}/submit", json={"email": "form@example.com"}
    )
    for _ in range(2):
        await shop.event("x", "later@example.com", contact={"optIns": [{"channel": "email"}]})
    names = sorted(run["email"].partition("@")[0] for run in await shop.runs(made))
    assert names == ["form", "later", "sequences", "v1"]


async def test_opens_and_clicks_are_events(app, relay, shop):
    await shop.contact()
    first = await shop.start(shop.email())
    opened = await shop.start(
        trigger=on("opened message", where("automationID", "eq", first["id"]))
    )
    about = (
        where("blockID", "eq", first["blocks"][0]["id"]),
        where("url", "startsWith", "https://example.com/p"),
    )
    clicked = await shop.start(trigger=on("clicked message", *about))
    await shop.event()
    await app.settle()
    await click(app, relay.received[0].hrefs[0], "curl/8")
    await read(app, relay.received[0])
    assert (len(await shop.runs(opened)), len(await shop.runs(clicked))) == (1, 0)
    await click(app, relay.received[0].hrefs[0])
    assert len(await shop.runs(clicked)) == 1


async def segment_trigger(app):
    await app.list(list_type="dynamic", segment_rules={"tags": ["vip"]})
    [segment] = (await app.get("/api/segments"))["segments"]
    return on("entered segment", where("segment_id", "in", [segment["segmentID"]]))


@pytest.mark.parametrize(("existing", "entries"), [(False, 1), (True, 2)])
async def test_entering_a_segment_and_its_present_members_the_first_time(
    app, shop, existing, entries
):
    await shop.contact(tags=["vip"])
    made = await shop.enable(
        await shop.draft(trigger=await segment_trigger(app)), enrollExisting=existing
    )
    await shop.contact("bob@example.com", tags=["vip"])
    assert len(await shop.runs(made)) == entries
    await shop.disable(made)
    assert (await shop.problem("POST", f"{ROOT}/{made['id']}/enable", {"enrollExisting": True}))[
        "status"
    ] == 409


async def test_a_loop_without_a_wait_is_dropped(app, shop):
    trigger = await segment_trigger(app)
    untag = block("action", {"type": "removeTag", "removeTag": {"value": "VIP"}})
    made = await shop.start(
        untag, block("delay", {"mode": "immediate"}), add_tag("vip"), trigger=trigger
    )
    await shop.contact(tags=["vip"])
    assert await shop.statuses(made) == ["completed"]


@pytest.mark.parametrize(
    ("born", "offset", "times"),
    [
        ("1990-05-10", None, ["2030-05-09T23:00", "2031-05-09T23:00"]),
        ("1990-05-10", "-72h", ["2030-05-06T23:00", "2031-05-06T23:00"]),
        ("1992-02-29", "12h", ["2031-02-28T12:00"]),
    ],
)
async def test_a_birthday_fires_once_a_year_from_midnight_in_the_brands_zone(
    app, shop, born, offset, times
):
    await app.restart(sender={"timezone": "Europe/Lisbon"})
    await shop.contact(birthdate=born)
    made = await shop.start(
        trigger=on("birthday", *([where("birthdate", "eq", offset)] if offset else []))
    )
    for time in times:
        await app.settle()
        app.clock.jump_to(f"{time[:11]}{int(time[11:13]) - 1}:59:00Z")
        await app.advance(minutes=1)
        await shop.enable(await shop.disable(made))
        await app.advance(hours=1)
    assert [run["enteredAt"][:16] for run in await shop.runs(made)] == times


@pytest.mark.parametrize(
    ("back", "entries"), [("2030-05-10T23:00:00Z", 1), ("2030-05-11T01:00:00Z", 0)]
)
async def test_a_birthday_is_caught_up_within_a_day(app, shop, back, entries):
    await shop.contact(birthdate="1990-05-10")
    made = await shop.start(trigger=on("birthday"))
    await app.stop()
    app.clock.jump_to(back)
    await app.start()
    assert len(await shop.runs(made)) == entries


async def test_back_in_stock_fires_once_for_each_who_waits(app, relay, shop):
    await shop.start(
        shop.email("[[ event.title ]] [[ event.price ]]"), trigger=on("product back in stock")
    )
    await shop.contact()
    for product in ("hat", "hat", "cap"):
        await app.post(
            f"/api/products/{product}/waitlist", {"contact": {"email": "ada@example.com"}}, 202
        )
    await (await app.client(test=True)).put("/api/products/hat", {"status": "inStock"})
    for status in ("outOfStock", "inStock", "outOfStock", "inStock"):
        product = {"status": status, "title": "Hat", "price": 12}
        assert await app.put("/api/products/hat", product) == product | {"productID": "hat"}
        await app.settle()
    await shop.event("product back in stock", properties={"title": "Posted"})
    await app.settle()
    assert subjects(relay) == ["Hat 12", "Posted"]


@pytest.mark.parametrize(
    ("existing", "expected"), [(False, {}), (True, {"ada": "2030-05-12", "cy": "2030-05-15"})]
)
async def test_enrolling_existing_contacts_backdates_the_first_delay(app, shop, existing, expected):
    for name, event, days, size in (
        *(("ada", "go", 9, 1), ("ada", "go", 4, 1), ("ada", "go", 2, 0), ("old", "go", 11, 1)),
        *(("bob", "go", 4, 1), ("bob", "stop", 3, 1), ("cy", "stop", 3, 1), ("cy", "go", 1, 1)),
    ):
        await shop.event(
            event,
            f"{name}@example.com",
            {"size": size},
            eventTime=format_time(app.clock.now() - days * DAY),
        )
    made = await shop.draft(
        delay(10, "d"),
        add_tag(),
        trigger=on("go", where("size", "eq", 1)),
        exitConditions=[{"event": "stop"}],
    )
    for _ in range(2):
        await shop.enable(made, enrollExisting=existing)
        runs = await shop.runs(made)
        assert [(run["email"].partition("@")[0], run["nextAt"][:10]) for run in runs] == list(
            expected.items()
        )
        await shop.disable(made)


@pytest.mark.parametrize(
    ("event", "first"),
    [
        ("go", add_tag()),
        ("go", block("delay", {"mode": "immediate"})),
        ("birthday", delay()),
        ("product back in stock", delay()),
    ],
)
async def test_where_enrolling_existing_contacts_does_not_apply(app, shop, event, first):
    made = await shop.draft(first, add_tag(), trigger=on(event))
    problem = await shop.problem("POST", f"{ROOT}/{made['id']}/enable", {"enrollExisting": True})
    picked(problem, status=409, type="https://problems.omnisend.com/enroll-existing-not-applicable")
    assert (await app.get(f"{ROOT}/{made['id']}"))["isEnabled"] is False
