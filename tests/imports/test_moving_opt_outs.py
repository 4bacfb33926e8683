"""Tests that the export of suppressions carries every opt-out into another installation."""

import re
from contextlib import AsyncExitStack

import pytest

from tests.support.clients.api import send_request
from tests.support.clients.dashboard import signed_in
from tests.support.clients.imports import (
    contacts_of,
    counts,
    csv_rows,
    download,
    import_file,
    json_lines,
)
from tests.support.harness.instance import Instance, usual_settings

EXPORT = "/v1/suppressions/export"
ERASED, LEAVER, GONE, BOUNCED = (f"{name}@example.com" for name in ("ann", "bob", "cy", "di"))
READER, PHONE = "eve@example.com", "+12025550151"


@pytest.fixture
async def new_installation(tmp_path, clock, relay, dns):
    """Makes installations that have keys of their own."""
    made = []

    async def make():
        made.append(Instance(tmp_path / f"new{len(made)}", clock, usual_settings(relay, dns)))
        await made[-1].start()
        stack.push_async_callback(made[-1].stop)
        return made[-1]

    async with AsyncExitStack() as stack:
        yield make


@pytest.fixture
async def old(app, relay):
    """Ann opted out, Di bounced, and both are erased. Bob and Cy left News, and Cy is deleted."""
    leavers = [await app.contact(email) for email in (LEAVER, GONE)]
    await app.broadcast(audience_list_id=await app.list(*leavers, name="News"), recipients=None)
    await app.settle()
    for mail in relay.received:
        await app.http.post(mail.unsubscribe_url, data={"choice": "list"})
    await app.delete(f"/v1/contacts/{leavers[1]}")
    refusals = {"email_consent": "unsubscribed", "sms_consent": "unsubscribed"}
    await app.contact(ERASED, phone_number=PHONE, **refusals)
    await app.suppress(BOUNCED)
    for person in (ERASED, BOUNCED):
        await app.post("/v1/people/erase", {"person": person})
    relay.received.clear()
    return app


async def add_everyone(api):
    await api.contact(ERASED, phone_number=PHONE, sms_consent="subscribed")
    for email in (LEAVER, GONE, BOUNCED, READER):
        await api.contact(email)


async def mailed(api, relay, name):
    """Returns who gets a broadcast that is sent to a new segment of everyone."""
    relay.received.clear()
    segment = await api.list(name=name, list_type="dynamic", segment_rules={})
    await api.broadcast(audience_list_id=segment, recipients=None)
    await api.settle()
    return sorted(mail.recipient for mail in relay.received)


@pytest.mark.parametrize(("form", "contacts_first"), [("csv", False), ("jsonl", True)])
async def test_every_opt_out_holds_for_contacts(old, new_installation, relay, form, contacts_first):
    new, content = await new_installation(), await download(old, EXPORT, format=form)
    if contacts_first:
        await add_everyone(new)
    assert counts(await import_file(new, content)) == {"new": 8}
    if not contacts_first:
        assert counts(await import_file(new, content)) == {"unchanged": 8}
        await add_everyone(new)

    ann = (await contacts_of(new))[ERASED]
    assert (ann["email_consent"], ann["sms_consent"]) == ("unsubscribed", "unsubscribed")
    assert await mailed(new, relay, "news") == [READER]
    assert await mailed(new, relay, "Offers") == [LEAVER, GONE, READER]


async def test_they_hold_for_recipients_who_are_no_contacts(old, new_installation, relay):
    new = await new_installation()
    await new.send(ERASED, message_type="marketing", scheduled_at="2030-05-07T00:00:00Z")
    await import_file(new, await download(old, EXPORT))
    assert "409" in await new.refused("POST", "/v1/send", send_request(BOUNCED))
    await new.advance(days=1)
    assert relay.received == []

    other = await new.client(account="other", postal_address="2 Main St")
    await import_file(other, await download(old, EXPORT))
    await other.delete("/v1/suppressions", channel="email", recipient=BOUNCED)
    assert [one["state"] for one in await json_lines(other, EXPORT)].count("suppressed") == 0


async def test_they_survive_a_further_export(old, new_installation, relay):
    second, third = await new_installation(), await new_installation()
    await import_file(second, await download(old, EXPORT))
    await second.broadcast([ERASED, READER])
    await second.settle()
    assert [mail.recipient for mail in relay.received] == [READER]
    assert "ann@" not in str(await json_lines(second, EXPORT))

    await import_file(third, await download(second, EXPORT))
    marketing = send_request(ERASED.upper(), message_type="marketing")
    assert "409" in await third.refused("POST", "/v1/send", marketing)
    assert counts(await import_file(third, f"{ERASED}\n{BOUNCED}")) == {"erased": 2}
    await add_everyone(third)
    assert await mailed(third, relay, "News") == [READER]


async def test_a_list_gets_them_if_it_exists_or_is_renamed_later(old, new_installation):
    content, new = await download(old, EXPORT), await new_installation()
    for api, name in ((new, "News"), (await new.client(account="other"), "Draft")):
        people = [await api.contact(email) for email in (LEAVER, GONE, READER)]
        list_id = await api.list(*people, name=name)
        await import_file(api, content)
        await api.update_contact(people[0], email="moved@example.com")
        await api.put(f"/v1/contacts/lists/{list_id}", {"name": "News"})
        assert await api.members(list_id) == [READER]


async def test_only_an_admin_gets_the_hashes_and_others_are_told(old):
    [(root,)] = await old.rows("SELECT value FROM secrets WHERE name = 'root'")
    whole = await download(old, EXPORT)
    assert (b"blake2b:" in whole, bytes(root).hex().encode() in whole) == (True, False)
    assert (await (await signed_in(old)).get("/suppressions/export")).response.content == whole

    partial = await download(await old.client("read"), EXPORT)
    editor = await signed_in(old, "editor")
    assert (await editor.get("/suppressions/export")).response.content == partial
    bob, note = csv_rows(partial)
    assert (bob["recipient"], bob["state"], bob["list"]) == (LEAVER, "left_list", "News")
    assert "leaves out 7 of the entries" in note["reason"]
    job = await import_file(await old.client(account="other"), partial)
    assert "Only an admin's export has them" in job["errors"][0]["message"]

    tester = await old.client(test=True)
    await import_file(tester, whole)
    assert b"blake2b:" not in await download(tester, EXPORT)


async def test_a_damaged_hash_and_too_many_keys_are_refused(old):
    head, *lines = (await download(old, EXPORT)).decode().splitlines()
    others = [re.sub("blake2b:..", f"blake2b:{n:02}", lines[0]) for n in range(21)]
    content = "\n".join([head, lines[0].replace("blake2b:", "blake2b:0"), *others])
    other = await old.client(account="other")
    job = await import_file(other, content)
    assert counts(job) == {"new": 20, "refused": 2}
    assert "damaged hash" in job["errors"][0]["message"]
    refused = await download(other, f"/v1/contacts/imports/{job['id']}/refused")
    assert not re.search("[0-9a-f]{40}", f"{job} {refused}")
