import json

from sendara.broadcasts import progress
from tests.support.clients.api import addresses, broadcast_request, picked


async def test_lists_and_inline_recipients_are_one_audience(app, relay):
    ada, bo, cy = [await app.contact(f"{name}@example.com") for name in ("ada", "bo", "cy")]
    await app.contact("di@example.com", tags=["vip"])
    await app.contact("not-listed@example.com")
    no_address = await app.contact(None, phone_number="+14155550123")
    main, second, excluded = (
        await app.list(ada, bo, no_address),
        await app.list(bo, cy),
        await app.list(cy),
    )
    vips = await app.list(list_type="dynamic", segment_rules={"tags": ["vip"]})

    inline = ["ADA@example.com", "ed@example.com", "Ed@example.com", "cy@example.com"]
    broadcast_id = await app.broadcast(
        inline, audience_list_id=main, list_ids=[second, vips], exclude_list_ids=[excluded]
    )
    await app.settle()

    assert sorted(address.lower()[:2] for address in relay.delivered_to) == ["ad", "bo", "di", "ed"]
    report = await app.report(broadcast_id)
    picked(report, total_recipients=4, include_list_ids=[second, vips], exclude_list_ids=[excluded])


async def test_each_recipient_gets_their_own_values(app, relay):
    attributes = {"plan": "<b>pro</b>", "seats": 3, "unused": "private", "unsubscribe_url": "x"}
    list_id = await app.list(await app.contact(first_name="Ada", attributes=attributes))
    words = "{{first_name}}|{{ plan }}|{{seats}}|{{email}}|{{nothing}}|{{ a.b }}|{{#x}}"
    inline = [
        {"email": "ada@example.com", "data": {"seats": 4}},
        {"email": "bo@example.com", "data": {"plan": "{{email}}"}},
    ]
    html = f'<p>{words}</p><a href="{{{{unsubscribe_url}}}}">'
    await app.broadcast(
        inline, audience_list_id=list_id, subject=words, body_text=None, body_html=html
    )
    await app.settle()

    ada, bo = relay.mail_to("ada@example.com"), relay.mail_to("bo@example.com")
    assert ada["Subject"] == "Ada|<b>pro</b>|4|ada@example.com||{{ a.b }}|{{#x}}"
    assert ada.text.startswith(ada["Subject"])
    assert ada.html.startswith("<p>Ada|&lt;b&gt;pro&lt;/b&gt;|4|")
    assert ada.html.count(f'href="{ada.unsubscribe_url}"') == 2
    assert bo["Subject"].startswith("|{{email}}||bo@example.com|")
    assert not any(
        "unused" in json.loads(row[0]) for row in await app.rows("SELECT variables FROM messages")
    )


async def test_opt_outs_are_left_out_and_suppressions_fail(app, relay):
    await app.contact("out@example.com", email_consent="unsubscribed")
    await app.suppress("gone@example.com")
    audience = ["in@example.com", "out@example.com", "gone@example.com"]
    marketing = await app.broadcast(audience)
    await app.settle()
    notice = await app.broadcast(audience, message_type="transactional")
    await app.settle()

    picked(
        await app.report(marketing), status="sent", total_recipients=2, sent_count=1, failed_count=1
    )
    picked(await app.report(notice), total_recipients=3, sent_count=2, failed_count=1)
    assert relay.mail_to("out@example.com")["List-Unsubscribe"] is None


async def test_someone_who_unsubscribes_while_queued_is_skipped_with_a_reason(app, relay):
    contacts = [await app.contact(address) for address in addresses(3)]
    await relay.stop()
    broadcast_id = await app.broadcast(audience_list_id=await app.list(*contacts))
    await app.settle()
    await app.update_contact(contacts[1], email_consent="unsubscribed")
    await relay.start()
    await app.advance(minutes=1)

    assert sorted(relay.offered) == ["reader0@example.com", "reader2@example.com"]
    picked(
        await app.report(broadcast_id),
        status="sent",
        total_recipients=3,
        sent_count=2,
        failed_count=1,
    )
    [skipped] = await app.messages(status="failed")
    picked(skipped, to="reader1@example.com", reason="unsubscribed")


async def test_an_empty_audience_ends_as_sent(app):
    broadcast_id = await app.broadcast(audience_list_id=await app.list())
    await app.settle()
    picked(await app.report(broadcast_id), status="sent", total_recipients=0)


async def test_a_deleted_exclusion_stops_the_broadcast_rather_than_widen_it(app, relay):
    ada = await app.contact()
    everyone, excluded = await app.list(ada), await app.list(ada)
    draft = await app.create(
        "/v1/broadcasts", broadcast_request(list_ids=[everyone], exclude_list_ids=[excluded])
    )
    await app.delete(f"/v1/contacts/lists/{excluded}")
    await app.post(f"/v1/broadcasts/{draft['id']}/send", status=202)
    await app.settle()

    picked(
        await app.report(draft["id"]),
        status="failed",
        failure="It could not start. exclude_list_ids: names no list",
    )
    assert relay.offered == []


async def test_a_fan_out_that_is_cut_short_skips_and_repeats_nobody(app):
    tester, list_id = await app.client(test=True), await app.list()
    rows = [{"email": address} for address in addresses(2500)]
    await app.post("/v1/contacts/import/inline", {"rows": rows, "list_id": list_id})
    await app.restart(loops=False)
    inline = addresses(1100, "guest") + addresses(2500)[::100]
    broadcast_id = await tester.broadcast(inline, audience_list_id=list_id)
    await app.join(list_id, await app.contact("latecomer@example.com"))
    for _ in range(3):
        await app.db.write(progress.advance)
    assert 1125 < (await app.report(broadcast_id))["total_recipients"] < 3600

    await app.restart()
    await app.settle()
    picked(await app.report(broadcast_id), status="sent", total_recipients=3600, sent_count=3600)
    assert await app.rows("SELECT count(DISTINCT recipient) FROM messages") == [(3600,)]


async def test_a_list_that_is_deleted_after_the_start_is_still_sent_to(app):
    tester, list_id = await app.client(test=True), await app.list()
    rows = [{"email": address} for address in addresses(1200)]
    await app.post("/v1/contacts/import/inline", {"rows": rows, "list_id": list_id})
    await app.restart(loops=False)
    broadcast_id = await tester.broadcast(audience_list_id=list_id)
    await app.delete(f"/v1/contacts/lists/{list_id}")
    await app.restart()
    await app.settle()

    picked(await app.report(broadcast_id), status="sent", sent_count=1200)
    picked(await app.row_counts(), lists=0, list_members=0)


async def test_a_contact_who_changes_address_between_two_pages_stops_nothing(app):
    tester, ada = await app.client(test=True), await app.contact()
    await app.restart(loops=False)
    broadcast_id = await tester.broadcast(["ada@example.com", *addresses(1000), "new@example.com"])
    await app.db.write(progress.advance)
    await app.update_contact(ada, email="new@example.com")
    await app.restart()
    await app.settle()
    picked(await app.report(broadcast_id), status="sent", sent_count=1002)


async def test_a_fan_out_that_breaks_takes_no_other_with_it(app, caplog):
    await app.restart(loops=False)
    broken, sound = await app.broadcast(["a@example.com"]), await app.broadcast(["b@example.com"])
    await app.db.write(
        lambda tx: tx.run("UPDATE broadcast_recipients SET page = '?' WHERE broadcast_id = 1")
    )
    await app.restart()
    await app.settle()

    assert [(await app.report(one))["status"] for one in (broken, sound)] == ["failed", "sent"]
    assert "fan-out failed" in caplog.text
    caplog.clear()


async def test_a_value_that_is_repeated_past_the_bound_fails_its_recipient(app, relay):
    await app.broadcast(
        [{"email": "a@example.com", "data": {"a": "x" * 20_000}}], body_text="{{a}}" * 300
    )
    await app.settle()
    assert ([m["reason"] for m in await app.messages()], relay.received) == (["bad_content"], [])
