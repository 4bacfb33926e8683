from tests.support.clients.api import picked, send_request
from tests.support.clients.dashboard import signed_in

PATH = "/settings/usage"


async def cap(admin, whose="whole account", **fields):
    return await (await admin.get(PATH)).submit("Save the cap", within=whose, **fields)


async def caps(app):
    return (await app.get("/v1/usage"))["spend_caps"]


async def test_each_month_shows_its_messages_in_dollars(app, admin):
    assert "Nothing is sent yet" in (await admin.get(PATH)).text
    await app.restart(billing={"price_micros": 1_255_000})
    await app.send()
    await app.send(message_type="marketing")
    await app.advance(days=31)
    await app.send()
    page = await (await signed_in(app, email="later@acme.test")).get(PATH)
    assert [row.split(" ", 2)[2] for row in page.rows[-2:]] == [
        "Email 1 0 1 $1.26",
        "Email 1 1 2 $2.51",
    ]
    assert page.texts(".stat")[1] == "Spent $1.26 At $1.255 a message"


async def test_a_cap_is_typed_in_dollars_and_saved_again_unchanged(app, admin):
    page = await cap(admin, soft="0.000125", hard="$1,200.5")
    page = await page.submit("Save the cap", within="whole account")
    picked((await caps(app))[0], soft_limit_micros=125, hard_limit_micros=1_200_500_000)
    assert "The cap is removed" in (await cap(admin, soft="", hard="")).text
    assert await caps(app) == []


async def test_a_keys_cap_stops_that_key(app, admin):
    await cap(admin, "API key", hard="0.0001")
    await app.send()
    assert "402" in await app.refused("POST", "/v1/send", send_request())
    whole, key = (await admin.get(PATH)).rows[:2]
    assert "Stopped" in key and "under $0.01" in key and "Stopped" not in whole


async def test_an_amount_that_could_be_misread_is_refused(app, admin):
    for typed in ("12,50", "0,500", "-1", "1e3", "0.0000001", "9" * 13):
        assert "such as 50 or 12.50" in (await cap(admin, status=400, hard=typed)).errors["hard"]
    page = await cap(admin, status=400, soft="60", hard="50")
    assert page.errors == {"soft": "The warning must not be above the amount to stop at."}
    assert await caps(app) == []
