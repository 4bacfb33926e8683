"""Tests what each type of Omnisend block does in a run."""

import pytest

from tests.support.clients.api import picked
from tests.support.clients.flows import read, subjects
from tests.support.clients.mail_reader import click
from tests.support.clients.omnisend import action, add_tag, block, delay, split, where


@pytest.mark.parametrize(
    ("pause", "due"),
    [
        (delay(90, "m"), "2030-05-06T09:30"),
        (delay(1, "M"), "2030-06-06T08:00"),
        (delay(1, "w", allowedWeekdays=["friday", "saturday"]), "2030-05-17T08:00"),
        (block("delay", {"mode": "immediate", "allowedWeekdays": ["tuesday"]}), "2030-05-07T08:00"),
        (block("delay", {"mode": "specificTime", "time": "18:00"}), "2030-05-06T09:00"),
        (block("delay", {"mode": "specificTime", "time": "07:00"}), "2030-05-06T22:00"),
        (
            block(
                "delay", {"mode": "specificTime", "time": "07:00", "allowedWeekdays": ["monday"]}
            ),
            "2030-05-12T22:00",
        ),
    ],
)
async def test_delays_go_by_the_brands_zone(app, shop, pause, due):
    await app.restart(sender={"timezone": "Asia/Tokyo"})  # where it is Monday, 17:00
    made = await shop.start(pause, add_tag())
    await shop.event()
    picked((await shop.runs(made))[0], nextAt=f"{due}:00Z", blockID=made["blocks"][0]["id"])


@pytest.mark.parametrize(
    ("level", "reached"),
    [
        ("subscribed", ["subscribed"]),
        ("nonSubscribed", ["subscribed", "nonSubscribed"]),
        ("all", ["subscribed", "nonSubscribed", "unsubscribed"]),
    ],
)
async def test_thresholds_decide_at_the_block_who_is_reached(app, relay, shop, level, reached):
    made = await shop.start(
        shop.email(), add_tag(), settings={"sendingThresholds": {"email": level, "sms": "all"}}
    )
    await app.suppress("suppressed@example.com")
    await app.contact("inactive@example.com", is_active=False)
    for name in ("subscribed", "nonSubscribed", "unsubscribed", "suppressed", "inactive"):
        await shop.contact(f"{name}@example.com", name if "ubscribed" in name else "subscribed")
        await shop.event(email=f"{name}@example.com")
    assert await shop.statuses(made) == ["completed"] * 5
    assert sorted(relay.delivered_to) == sorted(f"{name}@example.com" for name in reached)
    assert (relay.received[0]["List-Unsubscribe"] is None) == (level == "all")


@pytest.mark.parametrize(
    ("allowed", "status", "outcome"),
    [(True, "completed", "skipped"), (False, "cancelled", "cancelled")],
)
async def test_an_ineligible_contact_skips_the_block_or_is_cancelled(
    shop, allowed, status, outcome
):
    made = await shop.start(shop.email(isSkipAllowed=allowed), add_tag())
    await shop.event()
    [run] = await shop.runs(made)
    assert (run["status"], await shop.tags()) == (status, ["done"] if allowed else [])
    picked(run["log"][0], blockID=made["blocks"][0]["id"], outcome=outcome, reason="not_subscribed")


@pytest.mark.parametrize("level", ["subscribed", "all"])
async def test_content_with_its_own_unsubscribe_link_gets_no_footer(app, relay, shop, level):
    html = (
        "[[ contact.custom_properties.size ]] [[ contact.postal_code ]] [[ account.name ]] "
        '<a href="[[preference_link]]">Out</a>'
    )
    template = await app.create("/api/email-templates/import", {"name": "T", "html": html})
    mail = shop.email(
        templateID=template["id"], preheader="For [[ contact.id ]]", replyToEmail="help@example.com"
    )
    await shop.start(mail, settings={"sendingThresholds": {"email": level, "sms": "all"}})
    contact = await shop.contact(postalCode="0123", customProperties={"size": "<M>"})
    await shop.event()
    await app.settle()
    [sent] = relay.received
    assert f"For {contact['id']}</div>&lt;M&gt; 0123 Acme" in sent.html
    assert (len(sent.hrefs), sent["Reply-To"], sent["Content-Language"]) == (
        1,
        "help@example.com",
        "en-US",
    )
    assert "You are unsubscribed" in (await app.http.post(sent.hrefs[0])).text


async def test_an_imported_postal_code_is_the_contacts_too(app, relay, shop):
    html = "Near [[ contact.postal_code ]]"
    template = await app.create("/api/email-templates/import", {"name": "T", "html": html})
    await shop.start(shop.email(templateID=template["id"]))
    await shop.contact(customProperties={"postal_code": "0123"})
    await shop.event()
    await app.settle()
    assert "Near 0123" in relay.received[0].html


async def test_a_template_of_the_main_api_keeps_its_syntax(app, relay, shop):
    await app.template(name="Main", body_html="<p>{{first_name}} [[x]]</p>")
    [template] = (await app.get("/api/email-templates", nameContains="main"))["templates"]
    await shop.start(
        shop.email("[[ event.n ]] {{x}}", templateID=template["id"], preheader="[[ event.n ]]")
    )
    await shop.contact(firstName="Ada")
    await shop.event(properties={"n": "A&B"})
    await app.settle()
    assert (subjects(relay), "A&amp;B</div><p>Ada [[x]]</p>" in relay.received[0].html) == (
        ["A&B {{x}}"],
        True,
    )


@pytest.mark.parametrize(
    ("operator", "match", "expected"),
    [
        ("openedEmail", None, "yes"),
        ("clickedEmail", {"operator": "any"}, "yes"),
        ("clickedEmail", {"operator": "is", "value": "https://example.com/p#top"}, "yes"),
        ("clickedEmail", {"operator": "startsWith", "value": "https://example.com"}, "yes"),
        ("clickedEmail", {"operator": "endsWith", "value": "/p#top"}, "yes"),
        ("clickedEmail", {"operator": "contains", "value": "utm_"}, "no"),
    ],
)
async def test_a_split_mixes_filters_on_the_event_the_contact_and_a_message(
    app, relay, shop, operator, match, expected
):
    filters = (
        where("blockID", operator, "mail", type="message", urlMatch=match),
        where("total", "gte", 5, type="event"),
        where("city", "eq", "Porto", type="contact"),
    )
    await shop.start(shop.email(name="mail"), delay(), split(*filters))
    await shop.contact()
    await shop.event(properties={"total": 5})
    await app.advance(seconds=10)
    await click(app, relay.received[0].hrefs[0])
    await shop.contact(city="Porto")
    await app.advance(hours=1)
    assert await shop.tags() == [expected]


async def test_only_this_runs_message_counts(app, relay, shop):
    await shop.start(
        shop.email(name="mail"),
        delay(),
        split(where("blockID", "openedEmail", "mail", type="message")),
    )
    await shop.contact()
    for _ in range(2):
        await shop.event()
    await app.settle()
    await read(app, relay.received[0])
    await app.advance(hours=1)
    assert sorted(await shop.tags()) == ["no", "yes"]


@pytest.mark.parametrize(("percent", "winner"), [(100, "a"), (0, "b")])
async def test_both_variants_go_on_after_the_test_and_a_winner_gets_everyone(
    app, shop, percent, winner
):
    fork = block(
        "abTesting",
        {
            "aBlocksPercentage": percent,
            "aBlocks": [add_tag("a"), delay()],
            "bBlocks": [add_tag("b")],
        },
    )
    await shop.start(fork, add_tag("after"))
    await shop.event()
    await app.advance(hours=1)
    assert await shop.tags() == [winner, "after"]


async def test_tags_are_compared_without_case(shop):
    await shop.start(add_tag("Vip"), action("removeTag", value="OLD"))
    await shop.event(contact={"tags": ["VIP", "Old"]})
    assert await shop.tags() == ["VIP"]


async def test_a_webhooks_values_are_escaped_for_json(app, shop, receiver):
    hook = {
        "callbackUrl": receiver.url,
        "body": '{"n": "[[ event.note ]]"}',
        "headers": [{"key": "X-Key", "value": "k"}],
    }
    receiver.status = 500
    await shop.start(action("sendWebhook", **hook), add_tag())
    await shop.event(properties={"note": '"}\n\\'})
    assert await shop.tags() == ["done"]
    [call] = receiver.calls
    assert (call.method, call.json) == ("POST", {"n": '"}\n\\'})
    picked(call.headers, **{"X-Key": "k", "Content-Type": "application/json"})
