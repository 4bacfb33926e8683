import hmac
import json

from tests.support.clients.dashboard import signed_in

PATH = "/settings/webhooks"


async def add(admin, url, **fields):
    return await (await admin.get(PATH)).submit("Add the webhook", endpoint_url=url, **fields)


def is_signed(call, secret_page):
    [secret] = secret_page.texts(".copy code")
    signed = f"{call.headers['Sendara-Timestamp']}.".encode() + call.body
    return hmac.digest(secret.encode(), signed, "sha256").hex() == call.headers["Sendara-Signature"]


async def test_a_failed_delivery_shows_its_body_and_answer_and_is_replayed(app, admin, receiver):
    secret = await add(admin, receiver.url, event_types="delivered")
    receiver.status = 503
    await app.send()
    await app.settle()
    webhook = await secret.follow("Done")
    assert webhook.rows[0].startswith("delivered Retrying HTTP 503 1")
    assert "whsec_" not in webhook.html and is_signed(receiver.calls[0], secret)
    delivery = await webhook.follow("delivered")
    assert json.loads(delivery.soup.select_one(".copy code").text) == receiver.calls[0].json

    receiver.status = 200
    rotated = await webhook.submit("Replace the secret")
    await delivery.submit("Replay")
    await app.settle()
    assert receiver.calls[1].body == receiver.calls[0].body
    assert is_signed(receiver.calls[1], rotated) and not is_signed(receiver.calls[1], secret)
    assert "Succeeded" in (await admin.get(PATH)).rows[0]
    log = (await admin.get("/settings/activity")).text
    assert "Replayed a delivery" in log and "/hook" not in log

    stranger = await signed_in(app, account="shop")
    await stranger.get(delivery.path, 404)
    await stranger.post(f"{delivery.path}/replay", 404)
    await stranger.post(webhook.path, 404)


async def test_a_webhook_is_edited_paused_and_deleted(app, admin, receiver):
    page = await (await add(admin, "https://example.com/old")).follow("Done")
    assert "bounced" in page.fields("Save")["event_types"]
    page = await page.submit("Save", endpoint_url=receiver.url, event_types=["accepted", "sent"])
    await page.submit("Pause")
    for _ in range(26):
        await app.send()
    await app.settle()
    page = await admin.get(page.path)
    assert receiver.calls == [] and "with 52 events yet to be posted" in page.text
    assert (len(page.rows), len((await page.follow("Next")).rows)) == (50, 2)
    await page.submit("Resume")
    await app.settle()
    assert receiver.events == ["accepted"] * 26 + ["sent"] * 26
    assert "No webhooks yet" in (await page.submit("Delete the webhook")).text


async def test_a_faulty_webhook_comes_back_as_it_was_typed(admin):
    page = await add(admin, "http://example.com/hook", status=400, event_types="opened")
    assert page.errors["endpoint_url"].startswith("Address must start with https://")
    assert page.fields("Add the webhook")["event_types"] == "opened"
    page = await add(admin, "https://example.com/hook", status=400, event_types=[])
    assert page.texts(".error") == ["Tick at least one event."]
