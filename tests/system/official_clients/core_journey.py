"""Runs under the hosted service's client, unmodified."""

from common import client, raises, until, url

import sendara


def sends():
    receipt = {"to": "buyer@example.com", "subject": "Receipt", "html": "<p>Thanks</p>"}
    sent = client.emails.send(**receipt, idempotency_key="order-1")
    assert client.emails.send(**receipt, idempotency_key="order-1").id == sent.id
    until(lambda: client.messages.get(sent.id).status == "delivered")
    assert client.messages.get(idempotency_key="order-1").events[0]["type"] == "accepted"
    raises(
        sendara.ValidationError,
        "from_not_verified",
        client.emails.send,
        **receipt,
        from_="a@b.test",
    )

    payload = {"subject": "Batch", "body_text": "x"}
    good = {"channel": "email", "destination": {"email": "batch@example.com"}, "payload": payload}
    first, second = client.emails.send_batch([good, {"channel": "sms"}])
    assert (first.response.status, second.error.status) == ("queued", 400)
    assert [m["to"] for m in client.messages.iter(limit=1)] == [
        "batch@example.com",
        "buyer@example.com",
    ]

    client.suppressions.create(channel="email", recipient="buyer@example.com")
    assert [entry.state for entry in client.suppressions.list(channel="email")] == ["suppressed"]
    raises(sendara.ConflictError, "recipient_suppressed", client.emails.send, **receipt)
    client.suppressions.delete(channel="email", recipient="buyer@example.com")
    assert client.suppressions.list() == []


def audience():
    ada = client.contacts.create(email="ada@example.com", first_name="A")
    bo = client.contacts.create(email="bo@example.com", tags=["vip"])
    raises(
        sendara.ConflictError, "duplicate_contact", client.contacts.create, email="ADA@example.com"
    )
    assert client.contacts.update(ada.id, first_name="Ada") == client.contacts.get(ada.id)
    assert [contact.id for contact in client.contacts.list(limit=1, offset=1)] == [ada.id]

    readers = client.lists.create(name="All")
    vips = client.lists.create(name="VIP", list_type="dynamic", segment_rules={"tags": ["vip"]})
    assert client.lists.update(readers.id, name="Readers") == client.lists.get(readers.id)
    assert [contact.id for contact in client.lists.members(vips.id)] == [bo.id]
    for contact in (ada, bo):
        assert client.lists.add_member(readers.id, contact.id)["contact_id"] == contact.id
    client.lists.remove_member(readers.id, bo.id)
    client.lists.delete(vips.id)
    client.contacts.delete(bo.id)
    raises(sendara.NotFoundError, "not_found", client.contacts.get, bo.id)
    assert [one.name for one in client.lists.list()] == ["Readers"]
    return readers.id


def broadcasts(list_id):
    news = {"from_email": "news@acme.test", "subject": "News for {{first_name}}", "body_text": "x"}
    draft = client.broadcasts.create(**news, audience_list_id=list_id)
    assert client.broadcasts.send(draft.id).status == "sending"
    bulk = client.emails.send_bulk(
        {**news, "recipients": [{"email": "cy@example.com", "data": {"first_name": "Cy"}}]}
    )
    until(lambda: {one.status for one in client.broadcasts.list()} == {"sent"})
    assert client.broadcasts.get(bulk.id)["stats"]["delivered"] == 1

    unwanted = client.broadcasts.create(**news, list_ids=[list_id])
    assert client.broadcasts.cancel(unwanted.id).status == "cancelled"
    client.broadcasts.delete(unwanted.id)
    assert len(client.broadcasts.list()) == 2


def keys():
    made = client.api_keys.create(scope="read")
    reader = sendara.Sendara(client.api_keys.rotate(made.id), base_url=url)
    raises(sendara.PermissionError_, "forbidden", reader.api_keys.list)
    client.api_keys.revoke(made.id)
    raises(sendara.AuthenticationError, "unauthorized", reader.contacts.list)
    assert len(client.api_keys.list()) == 1


sends()
broadcasts(audience())
keys()
