import pytest

from sendara.core.clock import DAY, format_time
from tests.support.clients.api import broadcast_request, picked
from tests.support.fakes.relay import HANG
from tests.support.harness.waiting import until

REQUEST = broadcast_request(["ada@example.com"])


async def test_a_draft_waits_until_it_is_sent(app, relay):
    draft = await app.create("/v1/broadcasts", REQUEST | {"template_id": None, "name": None})
    path = f"/v1/broadcasts/{draft['id']}"
    picked(
        draft, status="draft", name="Untitled broadcast", message_type="marketing", test_mode=False
    )
    assert "started_at" not in draft
    await app.advance(days=1)
    assert relay.received == []

    picked(
        await app.post(f"{path}/send", status=202),
        status="sending",
        total_recipients=0,
        sent_count=0,
    )
    await app.settle()
    report = await app.report(draft["id"])
    picked(report, status="sent", total_recipients=1, sent_count=1, failed_count=0, delivered=1)
    assert report["completed_at"] == "2030-05-07T08:00:00Z"
    for action in ("send", "cancel"):
        assert "409 invalid_state" in await app.refused("POST", f"{path}/{action}")

    await app.delete(path)
    assert "404" in await app.refused("GET", path)
    assert len(await app.messages()) == 1


async def test_a_schedule_beats_send_now_and_resolves_its_audience_when_due(app, relay):
    list_id, later = await app.list(), format_time(app.clock.now() + DAY)
    request = broadcast_request(audience_list_id=list_id, scheduled_at=later, send_now=True)
    made = await app.create("/v1/broadcasts", request)
    picked(made, status="scheduled", scheduled_at=later)
    assert "409" in await app.refused("DELETE", f"/v1/broadcasts/{made['id']}")
    await app.join(list_id, await app.contact())
    await app.restart()
    await app.advance(hours=23)
    assert relay.received == []

    await app.advance(hours=1)
    assert relay.delivered_to == ["ada@example.com"]


async def test_a_cancelled_broadcast_never_goes(app, relay):
    made = await app.create("/v1/broadcasts", REQUEST | {"scheduled_at": "2030-05-07T00:00:00Z"})
    picked(await app.post(f"/v1/broadcasts/{made['id']}/cancel"), status="cancelled")
    await app.advance(days=2)
    assert relay.received == []


async def test_a_past_time_is_ignored(app):
    past = await app.create("/v1/broadcasts", REQUEST | {"scheduled_at": "2001-01-01T00:00:00Z"})
    bulk = await app.post("/v1/send/bulk", REQUEST | {"scheduled_at": "2001-01-01T00:00:00Z"}, 202)
    picked(past, status="draft", scheduled_at=None)
    picked(bulk, status="sending", name="Bulk send")
    assert [one["id"] for one in (await app.get("/v1/broadcasts", offset=1))["broadcasts"]] == [
        past["id"]
    ]


async def test_it_is_sending_until_everyone_has_an_outcome(app, relay):
    relay.answer("DATA", HANG, address="b@example.com")
    broadcast_id = await app.broadcast(["a@example.com", "b@example.com"])

    async def first_is_sent():
        return relay.hanging and (await app.report(broadcast_id))["sent_count"] == 1

    await until(first_is_sent)
    picked(await app.report(broadcast_id), status="sending", queued=1)
    assert "409" in await app.refused("DELETE", f"/v1/broadcasts/{broadcast_id}")
    relay.behave()
    await app.settle()
    picked(await app.report(broadcast_id), status="sent", sent_count=2, queued=0)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"from_email": None}, "from_email: is required"),
        ({"from_email": "News <news@example.com"}, "from_email: must be an address"),
        ({"subject": ""}, "subject: is required"),
        ({"body_text": None}, "body_html: is required"),
        ({"recipients": []}, "audience_list_id: is required"),
        (
            {"recipients": [{"email": "a@example.com"}, {"email": "b"}]},
            "recipients[1].email: is not",
        ),
        ({"template_id": "tmpl_1"}, "template_id: cannot be combined"),
    ],
)
async def test_a_bad_broadcast_is_refused_when_it_is_saved(app, change, complaint):
    before = await app.row_counts()
    assert f"400 invalid_request {complaint}" in await app.refused(
        "POST", "/v1/broadcasts", REQUEST | change
    )
    assert await app.row_counts() == before


async def test_an_unverified_sender_fails_each_recipient(app):
    broadcast_id = await app.broadcast(
        ["a@example.com", "b@example.com"], from_email="a@other.test"
    )
    await app.settle()
    picked(
        await app.report(broadcast_id),
        status="failed",
        total_recipients=2,
        failed_count=2,
        sent_count=0,
    )
    assert [message["reason"] for message in await app.messages()] == ["from_not_verified"] * 2


async def test_a_test_key_simulates_its_own_broadcasts_and_cannot_start_a_live_one(app, relay):
    tester = await app.client(test=True)
    live = await app.create("/v1/broadcasts", REQUEST)
    assert "404" in await tester.refused("POST", f"/v1/broadcasts/{live['id']}/send")

    broadcast_id = await tester.broadcast(
        ["a@example.com", "bounced@example.com", "complained@example.com"]
    )
    await app.settle()
    report = await app.report(broadcast_id)
    picked(report, test_mode=True, status="sent", sent=3, delivered=1, bounced=1, complained=1)
    assert relay.connections == 0
