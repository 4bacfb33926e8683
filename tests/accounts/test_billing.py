import pytest

from tests.support.clients.api import picked
from tests.support.fakes.polar import act_as_polar, callback, subscription

CALLBACK = "/v1/public/billing/polar"


@pytest.fixture
async def customer(app, receiver):
    """Returns the account's id, as a checkout has given it to Polar."""
    await app.restart(billing={"polar": act_as_polar(receiver)}, outbound={"allow_hosts": []})
    assert await app.post("/v1/billing/checkout", {"plan": "pro"}) == {
        "url": "https://polar.test/checkout"
    }
    return receiver.calls[0].json["external_customer_id"]


async def tell(app, data, **options):
    return (
        await app.http.post(CALLBACK, **callback(data, app.clock.now() // 1000, **options))
    ).status_code


async def test_without_a_set_up_there_is_nothing_to_buy(app):
    picked(await app.get("/v1/billing"), plan="free", subscription_status="none")
    for path in ("/v1/billing/checkout", "/v1/billing/portal", CALLBACK):
        assert "400 billing_not_configured" in await app.refused("POST", path, [])


async def test_only_a_signed_callback_sets_the_plan_and_an_older_one_does_not_undo_it(
    app, receiver, customer
):
    picked(
        receiver.calls[0].headers,
        **{"Authorization": "Bearer polar_token", "Polar-Version": "2026-10"},
    )
    assert receiver.calls[0].json["products"] == ["prod_pro"]
    assert await tell(app, subscription(customer), key=b"wrong") == 401
    stale = callback(subscription(customer), app.clock.now() // 1000 - 301)
    assert "401 invalid_signature" in await app.refused("POST", CALLBACK, **stale)
    picked(await app.get("/v1/billing"), plan="free")

    assert await tell(app, subscription(customer, minute=2), key=b"secret key") == 204
    assert await tell(app, subscription(customer, status="incomplete", minute=1)) == 204
    assert (
        await tell(app, {}, kind="order.paid")
        == await tell(app, subscription("someone else"))
        == 204
    )
    picked(await app.get("/v1/billing"), plan="pro", subscription_status="active")

    await tell(app, subscription(customer, status="canceled", minute=3))
    picked(await app.get("/v1/billing"), plan="free", subscription_status="canceled")


async def test_a_running_subscription_is_changed_in_place(app, receiver, customer):
    await tell(app, subscription(customer))
    changed = await app.post("/v1/billing/checkout", {"plan": "scale", "period": "year"})
    assert (changed, receiver.calls[-1].path) == (
        {"updated": True, "plan": "scale"},
        "/v1/subscriptions/sub_1",
    )
    picked(await app.get("/v1/billing"), plan="scale")
    assert await app.post("/v1/billing/portal") == {"url": "https://polar.test/portal"}


async def test_what_is_not_sold_and_what_polar_refuses_are_told(app, receiver, customer):
    assert "does not sell starter" in await app.refused(
        "POST", "/v1/billing/checkout", {"plan": "starter"}
    )
    receiver.status = 422
    assert "502 provider_error Polar did not take the request: 422" in await app.refused(
        "POST", "/v1/billing/portal"
    )
