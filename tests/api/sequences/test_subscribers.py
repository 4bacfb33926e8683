"""Tests the Sequences API's routes for subscribers."""

import pytest

from tests.support.clients.api import addresses, picked
from tests.support.clients.sequences import error_of

PATH = "/api/v1/subscribers"
ADA = {"email": "ada@example.com"}


async def test_a_subscriber_is_a_contact(app):
    fields = {"first_name": "Ada", "tags": ["a"], "custom_data": {"plan": "pro"}, "source": "site"}
    assert await app.create(PATH, {"subscriber": ADA | fields}) == ADA | fields | {
        "id": "1",
        "last_name": "",
        "ip_address": None,
        "is_active": True,
        "subscribed_at": "2030-05-06T08:00:00Z",
        "unsubscribed_at": None,
        "last_email_sent_at": None,
        "created_at": "2030-05-06T08:00:00Z",
    }
    picked(
        (await app.get("/v1/contacts"))["contacts"][0],
        attributes={"plan": "pro"},
        email_consent="subscribed",
    )


async def test_an_upsert_adds_and_keeps_an_opt_out(app):
    await app.create(PATH, ADA | {"tags": ["a"], "unsubscribed_at": "2020-01-01T00:00:00Z"})
    again = await app.create(PATH, {"email": "ADA@example.com", "tags": ["b"], "is_active": True})
    picked(again, id="1", tags=["a", "b"], **ADA)
    assert await app.blocked() == {("ada@example.com", "unsubscribed")}


@pytest.mark.parametrize(
    ("mode", "expected"), [(None, {"b": None, "c": 3}), ("merge", {"a": 1, "c": 3})]
)
async def test_a_patch_replaces_or_merges(app, mode, expected):
    await app.create(PATH, ADA | {"tags": ["a"], "custom_data": {"a": 1, "b": 2}})
    changes = {"email": "new@example.com", "tags": ["b"], "custom_data": {"b": None, "c": 3}}
    changed = await app.call(
        "PATCH", PATH, 200, ADA | {"subscriber": changes, "custom_data_mode": mode}
    )
    picked(changed, **changes | {"custom_data": expected})


async def test_activating_lifts_no_opt_out(app):
    await app.create(PATH, ADA)
    for route, is_active, is_out in (
        ("deactivate", False, False),
        ("activate", True, False),
        ("unsubscribe", False, True),
        ("activate", True, True),
        ("resubscribe", True, False),
    ):
        shown = await app.post(f"{PATH}/{route}.json", ADA)
        assert (shown["is_active"], bool(shown["unsubscribed_at"]), bool(await app.blocked())) == (
            is_active,
            is_out,
            is_out,
        )


@pytest.mark.parametrize(("route", "is_active"), [("unsubscribe", True), ("deactivate", False)])
async def test_subscribing_again_ends_only_a_deactivation_that_came_with_the_opt_out(
    app, route, is_active
):
    ada = await app.contact()
    await app.post(f"{PATH}/{route}", ADA)
    await app.post(f"{PATH}/unsubscribe", ADA)
    assert (await app.update_contact(ada, email_consent="subscribed"))["is_active"] == is_active


async def test_the_list_is_filtered_and_paged(app):
    await app.post(
        "/v1/contacts/import/inline",
        {"rows": [{"email": one, "tags": ["a"]} for one in addresses(260)]},
    )
    await app.create(PATH, ADA | {"tags": ["a", "b"], "is_active": False, "source": "site"})
    await app.create("/v1/contacts", {"phone_number": "+14155550123"})
    second = await app.get(PATH, page=2)
    assert second["pagination"] == {
        "total": 261,
        "count": 11,
        "from": 251,
        "to": 261,
        "current": 2,
        "total_pages": 2,
    }
    for query in (
        {"tags[]": ["a", "b"]},
        {"is_active": "false"},
        {"email": "ADA@"},
        {"source": "site"},
    ):
        assert [one["email"] for one in (await app.get(PATH, **query))["subscribers"]] == [
            "ada@example.com"
        ]
    assert (await app.get(PATH, created_after="2031-01-01"))["subscribers"] == []


async def test_errors_are_by_field(app):
    await app.create(PATH, ADA)
    await app.create(PATH, {"email": "bob@example.com"})
    for method, path, body, error in (
        (
            "POST",
            PATH,
            {"email": "nope", "tags": 3},
            "422 {'email': ['is invalid'], 'tags': ['is invalid']}",
        ),
        ("POST", PATH, {}, """422 {'email': ["can't be blank"]}"""),
        (
            "PATCH",
            PATH,
            ADA | {"subscriber": {"email": "bob@example.com"}},
            "422 {'email': ['has already been taken']}",
        ),
        ("POST", f"{PATH}/add_tag", ADA, """422 {'tags': ["can't be blank"]}"""),
        ("POST", f"{PATH}/activate", {"email": "who@example.com"}, "404 Subscriber not found"),
        ("GET", f"{PATH}/find?email=who@example.com", None, "404 Subscriber not found"),
    ):
        assert await error_of(app, method, path, body) == error
