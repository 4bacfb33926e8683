"""Marketing mail that is queued while the relay is down is cancelled if its cause goes away."""

import pytest

from tests.support.api import picked


@pytest.fixture(autouse=True)
async def _relay_is_down(relay):
    await relay.stop()


async def bring_up(app, relay):
    await app.settle()
    await relay.start()
    await app.advance(minutes=2)


async def outcomes(app):
    return [(one["status"], one["reason"]) for one in await app.messages()]


async def test_a_deleted_contact_gets_only_transactional_mail(app, relay):
    ada = await app.contact()
    readers = await app.list(ada, await app.contact("bo@example.com"))
    broadcast_id = await app.broadcast(audience_list_id=readers)
    offer = await app.send(subject="Offer", message_type="marketing")
    await app.send(subject="Receipt")
    await app.settle()
    await app.delete(f"/v1/contacts/{ada}")
    await bring_up(app, relay)

    received = sorted((mail.recipient, mail["Subject"]) for mail in relay.received)
    assert received == [("ada@example.com", "Receipt"), ("bo@example.com", "News")]
    picked(await app.message(offer), status="canceled", reason="contact_deleted")
    report = await app.report(broadcast_id)
    picked(report, status="sent", total_recipients=2, sent_count=1, failed_count=1, canceled=1)


@pytest.mark.parametrize(
    ("change", "outcome"),
    [
        ({"email_consent": "unsubscribed"}, ("canceled", "unsubscribed")),
        ({"is_active": False}, ("canceled", "inactive")),
        ({"first_name": "Ada"}, ("delivered", None)),
    ],
)
async def test_what_a_contact_says_under_a_new_address_counts(app, relay, change, outcome):
    ada = await app.contact()
    await app.broadcast(audience_list_id=await app.list(ada))
    await app.settle()
    await app.update_contact(ada, email="new@example.com")
    await app.update_contact(ada, **change)
    await bring_up(app, relay)
    assert await outcomes(app) == [outcome]
    assert len(relay.received) == (outcome[0] == "delivered")
