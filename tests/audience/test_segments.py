import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.support.clients.api import broadcast_request
from tests.support.clients.mail_reader import click, fetch

PREVIEW = "/v1/contacts/segments/preview"


def attribute(name, op, value=None):
    return {"attribute": name, "op": op, "value": value}


def field(name, op, value=None):
    return {"field": name, "op": op, "value": value}


async def who(app, *conditions):
    list_id = await app.list(list_type="dynamic", segment_rules={"all": list(conditions)})
    return " ".join(address.partition("@")[0] for address in await app.members(list_id))


@pytest.fixture
async def people(app):
    """Creates the contacts, with the clock at 04:00 on 6 May 2030 in New York."""
    await app.restart(sender={"timezone": "America/New_York"})
    ann = {
        "plan": "Pro",
        "seats": 10,
        "paid": True,
        "renews": "2030-05-08",
        "seen": "2030-05-06T03:00:00Z",
    }
    bob = {
        "plan": "free_50%",
        "seats": 9.5,
        "paid": 1,
        "renews": "2030-05-06",
        "seen": "2030-05-06T05:00Z",
    }
    await app.contact("ann@example.com", first_name="Émile", tags=["vip"], attributes=ann)
    await app.contact("bob@Shop.test", attributes=bob, email_consent="unsubscribed")
    await app.contact(
        "cy@example.com", attributes={"plan": None, "seats": "11", "renews": "2030-13-45"}
    )


CASES = [
    ({"tag": "vip"}, "ann"),
    (attribute("plan", "eq", "PRO"), "ann"),
    (attribute("plan", "neq", "pro"), "bob cy"),
    (attribute("plan", "in", ["pro", 7, "team"]), "ann"),
    (attribute("plan", "contains", "_"), "bob"),
    (attribute("plan", "ends_with", "%"), "bob"),
    (attribute("plan", "starts_with", "' OR 1=1 --"), ""),
    (attribute("plan", "exists"), "ann bob"),
    (attribute("seats", "gt", 9.5), "ann"),
    (attribute("seats", "lte", 10), "ann bob"),
    (attribute("seats", "eq", 10.0), "ann"),
    (attribute("paid", "eq", True), "ann"),
    (attribute("renews", "after", "2030-05-06"), "ann"),
    (attribute("renews", "within_next_days", 1), "bob"),
    (attribute("seen", "on", "2030-05-05"), "ann"),
    (attribute("seen", "before", "2030-05-06"), "ann"),
    (attribute("seen", "within_days", 0), "bob"),
    (field("email", "ends_with", "@shop.TEST"), "bob"),
    (field("first_name", "eq", "éMILE"), "ann"),
    (field("phone_number", "exists"), ""),
    (field("email_consent", "neq", "subscribed"), "bob"),
    (field("created_at", "on", "2030-05-06"), "ann bob cy"),
    ({"any": [{"tag": "vip"}, {"not": attribute("plan", "exists")}]}, "ann cy"),
    ({"tags": ["vip"], "attributes": {"plan": "pro"}}, ""),
]


async def test_conditions(app, people):
    assert [(rule, await who(app, rule)) for rule, _ in CASES] == CASES


RULES = st.recursive(
    st.sampled_from(
        [rule for rule, _ in CASES] + [{"activity": "opened"}, field("email", "neq", "a")]
    ),
    lambda inner: st.one_of(
        inner.map(lambda rule: {"not": rule}),
        st.builds(
            lambda key, rules: {key: rules},
            st.sampled_from(["all", "any"]),
            st.lists(inner, min_size=1, max_size=3),
        ),
    ),
    max_leaves=6,
)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(RULES)
async def test_a_rule_and_its_negation_cover_everyone(app, people, rule):
    await app.request("POST", "/v1/contacts", json={"phone_number": "+14155550123"})
    counts = [
        await app.post(PREVIEW, {"segment_rules": r}) for r in ({"all": [rule]}, {"not": rule})
    ]
    assert counts[0]["count"] + counts[1]["count"] == 4


async def test_rules_on_what_people_were_sent_opened_and_clicked(app, relay):
    everyone = await app.list(
        *[await app.contact(f"{name}@example.com") for name in ("ann", "bob", "cy")]
    )
    first = await app.broadcast(
        audience_list_id=everyone, body_html='<a href="https://example.com">x</a>'
    )
    await app.advance(minutes=1)
    await fetch(app, relay.mail_to("ann@example.com").pixel_url)
    await fetch(app, relay.mail_to("cy@example.com").pixel_url, agent="Mozilla/5.0")
    await click(app, relay.mail_to("bob@example.com").hrefs[0])
    await app.advance(days=10)
    second = await app.broadcast(["cy@example.com"])
    await app.settle()

    assert await who(app, {"activity": "opened"}) == "ann"
    assert await who(app, {"activity": "opened", "within_days": 9}) == ""
    assert await who(app, {"activity": "clicked", "broadcast_id": first}) == "bob"
    assert await who(app, {"activity": "sent", "within_days": 1}) == "cy"
    await app.delete(f"/v1/broadcasts/{second}")
    assert await who(app, {"not": {"activity": "sent", "broadcast_id": second}}) == "ann bob"


async def test_a_list_that_rules_use_cannot_be_deleted_or_made_to_depend_on_itself(app, people):
    vips = await app.list(list_type="dynamic", segment_rules={"tags": ["vip"]})
    rules = {"not": {"list_id": vips}}
    others = await app.list(name="Others", list_type="dynamic", segment_rules=rules)
    path = f"/v1/contacts/lists/{vips}"

    assert await who(app, {"list_id": others}) == "bob cy"
    assert (await app.get(f"/v1/contacts/lists/{others}"))["segment_rules"] == rules
    assert '409 invalid_state The rules of "Others"' in await app.refused("DELETE", path)
    assert "depend on itself" in await app.refused(
        "PUT", path, {"segment_rules": {"all": [{"list_id": others}]}}
    )


def nested(depth):
    inner = {"any": [field("email_consent", "neq", "unknown"), attribute("seen", "within_days", 1)]}
    for _ in range(depth):
        inner = {"tags": ["a"], "any": [{"tag": "b"}, inner]}
    return inner


async def test_the_deepest_rules_that_are_allowed_can_be_run(app, people):
    assert await who(app, nested(4)) == ""


@pytest.mark.parametrize(
    ("rules", "complaint"),
    [
        ({"all": [attribute("a", "gt", "1")]}, 'segment_rules.all[0]: "gt" needs a number'),
        ({"not": attribute("a", "on", "May")}, 'segment_rules.not: "on" needs a date'),
        ({"not": attribute("a", "like", "x")}, "segment_rules.not.op: must be"),
        ({"not": field("email", "gt", 1)}, "does not apply to email"),
        ({"not": field("password", "eq", "x")}, "segment_rules.not.field: must be"),
        ({"not": field("email_consent", "neq", "subscibed")}, "email_consent is one of"),
        ({"any": []}, "segment_rules.any: must have at least 1"),
        ({"all": [{"atribute": "a"}]}, "segment_rules.all[0].atribute: is not a known field"),
        ({"all": [7]}, "segment_rules.all[0]: must be an object"),
        ({"tags": ["t"] * 201}, "have over 200 conditions"),
        (nested(6), "nested more than 5 deep"),
    ],
)
async def test_bad_rules_are_refused_with_their_place(app, rules, complaint):
    assert complaint in await app.refused("POST", PREVIEW, {"segment_rules": rules})


async def test_a_draft_that_rules_name_can_be_deleted_and_then_matches_nobody(app, people):
    draft = await app.create("/v1/broadcasts", broadcast_request(["a@example.com"]))
    rules = {"all": [{"activity": "opened", "broadcast_id": draft["id"]}]}
    list_id = await app.list(list_type="dynamic", segment_rules=rules)
    await app.delete(f"/v1/broadcasts/{draft['id']}")
    assert await app.members(list_id) == []
    await app.put(f"/v1/contacts/lists/{list_id}", {"name": "Nobody"})
    await app.delete(f"/v1/contacts/lists/{list_id}")
