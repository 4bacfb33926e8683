import pytest

from tests.support.clients.api import SENDER, addresses, picked
from tests.support.clients.dashboard import HOSTILE
from tests.support.clients.imports import import_file
from tests.support.clients.mail_reader import click, fetch

PNG = b"\x89PNG\r\n\x1a\n" + bytes(20)


@pytest.fixture
async def readers(app):
    return await app.list(await app.contact(first_name="Ada", attributes={"city": "Oslo"}))


async def review(editor, list_ids, **fields):
    fields = {"subject": "News", "source": "Hello.", "list_ids": list_ids} | fields
    return await (await editor.get("/drafts/new")).submit("Review and send", **fields)


async def preview(editor, **fields):
    return await editor.script("/editor/preview", data={"is_broadcast": "on", **fields})


def notices(page):
    return " ".join(page.texts(".notice"))


async def test_a_broadcast_is_written_sent_and_reported(app, editor, relay, readers):
    source = "Hi **{{first_name}}** of {{city}}: [shop](https://shop.test/a)"
    page = await review(
        editor, readers, source=source, preview_text="1 < 2 {{city}}", utm_campaign="may"
    )
    assert "It is ready" in notices(page)
    page = await page.submit("Send it")
    await app.advance(minutes=1)
    [mail] = relay.received
    assert (mail["from"], mail["subject"]) == (SENDER, "News")
    assert "<strong>Ada</strong> of Oslo" in mail.html
    assert "1 &lt; 2 Oslo" in mail.html
    await fetch(app, mail.pixel_url)
    await click(app, mail.hrefs[0])
    page = await editor.get(page.path)
    assert "Opened 100% 1 person Clicked 100% 1 person" in page.text
    assert page.rows == ["https://shop.test/a 1 1"]
    assert (await editor.get(f"{page.path}/recipients", group="clicked")).texts("tbody a") == [
        "ada@example.com"
    ]
    assert "Nobody" in (await editor.get(f"{page.path}/recipients", group="bounced")).text
    assert (await page.follow("Duplicate")).fields("Save")["source"] == source


async def test_a_second_click_on_send_sends_nothing_more(app, editor, relay, readers):
    page = await review(editor, readers)
    assert (await page.submit("Send it")).path == (await page.submit("Send it")).path
    await app.settle()
    assert len(relay.received) == 1


async def test_only_the_version_that_was_reviewed_is_sent(app, editor, readers):
    page = await review(editor, readers)
    first, second = [await page.follow("Edit it") for _ in range(2)]
    await first.submit("Save", subject="Other")
    assert "Nothing was sent" in (await page.submit("Send it", status=409)).errors[""]
    assert await app.messages() == []
    second = await second.submit("Save", status=400, source="Mine", sender="x")
    second = await second.submit("Save", status=409, sender=SENDER)
    assert (await second.submit("Save")).fields("Save")["source"] == "Mine"


async def test_words_for_a_draft_that_was_deleted_meanwhile_are_handed_back(editor, readers):
    page = await (await review(editor, readers)).follow("Edit it")
    await page.submit("Delete the draft")
    assert (await page.submit("Save", status=404, source=HOSTILE)).texts(".copy code") == [HOSTILE]


async def test_a_draft_may_lack_anything_but_then_cannot_be_sent(editor, readers):
    page = await review(editor, [], subject="", sender="", source=f"{{{{#if a}}}}{HOSTILE}")
    assert page.texts(".notice.bad")[:2] == [
        "The broadcast has no sender. Fill in “From”.",
        "The broadcast has no recipients. Choose a list or a segment.",
    ]
    assert "line 1" in page.texts(".notice.bad")[2]
    await editor.post(page.path.replace("review", "send"), 409, seen=1)
    assert (await page.follow("Edit it")).fields("Save")["source"].endswith(HOSTILE)


async def test_the_review_counts_exactly_those_who_then_get_it(app, editor, relay):
    everyone = await app.list(name="All", list_type="dynamic", segment_rules={})
    some = await app.list(await app.contact("in@example.com"))
    avoided = await app.list(await app.contact("avoided@example.com"), name="Avoided")
    await app.contact("out@example.com", email_consent="unsubscribed")
    await app.contact("idle@example.com", is_active=False)
    await app.contact("gone@example.com")
    await app.suppress("gone@example.com")
    await app.contact(None, phone_number="+14155550123")
    page = await review(editor, [everyone, some], excluded_list_ids=avoided)
    left_out = "1 on an excluded list 1 unsubscribed 1 suppressed 1 inactive 1 with no email"
    assert (page.texts(".big"), left_out in page.text) == (["1 person"], True)
    await page.submit("Send it")
    await app.settle()
    assert relay.delivered_to == ["in@example.com"]


async def test_an_avoided_list_that_is_gone_stops_it_until_that_is_seen_to(app, editor, readers):
    avoided = await app.list(name="Avoided")
    page = await review(editor, readers, excluded_list_ids=avoided)
    await app.delete(f"/v1/contacts/lists/{avoided}")
    await page.submit("Send it", status=409)
    page = await (await page.follow("Edit it")).submit("Review and send")
    assert "One of its lists was deleted" in notices(page)


@pytest.mark.parametrize(
    ("limits", "takes"),
    [
        ({"max_per_second": 0.5}, "About 3 minutes 20 seconds"),
        ({"max_per_second": 10, "max_per_hour": 50}, "About 2 hours"),
        ({}, "That depends on the relay"),
    ],
)
async def test_the_review_says_how_long_the_relay_needs(app, editor, limits, takes):
    await app.restart(relay=limits)
    list_id = await app.list()
    await import_file(app, "\n".join(addresses(100)), list_id=list_id)
    assert f"Time to send {takes}" in (await review(editor, list_id)).text


async def test_the_review_warns_and_offers_to_convert_merge_tags(app, editor, readers):
    await app.restart(sender={"postal_address": ""})
    source = "*|FNAME|* {{city}} {{cty}} " + "word " * 21_000
    page = await review(editor, readers, source=source, sender="a@stranger.test")
    for words in (
        "*|FNAME|*.",
        "Gmail cuts",
        "stranger.test, is not verified",
        "for {{cty}}, so",
        "no postal",
    ):
        assert words in notices(page)
    assert "Send now" not in page.text
    await editor.post(page.path.replace("review", "send"), 409, seen=1)
    page = await page.submit("Convert them")
    assert "*|FNAME|*" not in notices(page)
    assert (await page.follow("Edit it")).fields("Save")["source"].startswith("{{first_name}} ")


async def test_a_mailchimp_template_is_converted_as_far_as_it_has_a_match(editor):
    unmatched = "*|IF:CITY|* *|UPDATE_PROFILE|*"
    theirs = {
        "subject": "*|IFNOT:A|**|IF:B|**|TITLE:FNAME|**|ELSEIF:C|*c*|END:IF|**|END:IF|*",
        "source": "<title>*|MC:SUBJECT|*</title>*|IF:MC_PREVIEW_TEXT|*\n*|END:IF|*"
        "*|IFNOT:ARCHIVE_PAGE|**|ARCHIVE|**|END:IF|**|IF:REWARDS|* *|HTML:REWARDS|* *|END:IF|*",
    }
    picked(
        await editor.script("/editor/convert", data=theirs | {"text": unmatched}),
        subject="{{#unless a}}{{#if b}}{{first_name}}{{else if c}}c{{/if}}{{/unless}}",
        source="<title></title>{{web_version_url}}",
        text=unmatched,
    )


async def test_it_is_scheduled_in_a_time_zone_and_can_be_taken_back(app, editor, relay, readers):
    page, zone = await review(editor, readers), {"timezone": "Europe/Berlin"}
    for time, fault in (("2030-05-01T09:00", "has passed"), ("2031-03-30T02:30", "is skipped")):
        refused = await page.submit("Schedule it", status=400, time=time, **zone)
        assert refused.errors["time"].startswith(f"Date and time {fault} in Europe/Berlin")
    page = await page.submit("Schedule it", time="2030-05-08T09:00", **zone)
    picked(await app.report(page.path.split("/")[2]), scheduled_at="2030-05-08T07:00:00Z")
    page = await page.submit("Cancel the broadcast")
    await app.advance(days=3)
    assert (page.fields("Save")["subject"], relay.received) == ("News", [])


async def test_it_is_held_released_aborted_and_sent_to_the_rest(app, editor, relay):
    await app.restart(relay={"max_per_second": 1})
    list_id = await app.list()
    await import_file(app, "\n".join(addresses(10)), list_id=list_id)
    page = await (await (await review(editor, list_id)).submit("Send it")).submit("Hold")
    await app.advance(seconds=30)
    assert "Held by editor@default.test" in (await editor.get("/")).text
    assert len(relay.received) < 10
    await (await page.submit("Release")).submit("Abort it")
    await app.advance(seconds=1)
    assert (
        "aborted before it was sent"
        in (await editor.get(f"{page.path}/recipients", group="failed")).text
    )
    await app.restart(relay={"max_per_second": 0})
    await (await editor.get(page.path)).submit("Retry")
    await app.settle()
    assert sorted(relay.delivered_to) == addresses(10)


async def test_the_preview_is_of_any_contact_and_answers_faults_in_words(app, editor, readers):
    await app.contact("bob@example.com", first_name="<b>")
    answer = await preview(editor, subject="Hi {{first_name}}", source="{{first_name}}")
    assert (answer["subject"], "&lt;b&gt;" in answer["html"]) == ("Hi <b>", True)
    answer = await preview(editor, source="{{city}}", reader="ADA@example.com")
    assert "Oslo" in answer["html"]
    assert "1 Main St" in answer["html"]
    [fault] = (await preview(editor, format="mjml", source="<mjml><mj-body>"))["errors"]
    assert fault.startswith("The mail cannot be compiled")


@pytest.mark.parametrize("design", ["letter", "newsletter", "announcement", "digest"])
async def test_each_design_is_ready_to_send(editor, readers, design):
    page = await editor.get("/drafts/new", design=design)
    assert "It is ready" in notices(
        await page.submit("Review and send", subject="S", list_ids=readers)
    )


async def test_a_test_has_the_contacts_values_and_respects_an_opt_out(app, editor, relay, readers):
    mail = {"is_broadcast": "on", "subject": "To {{first_name}}", "source": "Hi", "sender": SENDER}
    await editor.script("/editor/test", data=mail | {"testers": "a@acme.test, b@acme.test"})
    await app.settle()
    assert [one["subject"] for one in relay.received] == ["[Test] To Ada"] * 2
    await app.contact("b@acme.test", email_consent="unsubscribed")
    for fields, fault in (
        ({"testers": "b@acme.test"}, "That address has unsubscribed from marketing mail."),
        ({"testers": ""}, "Give 1 to 5 addresses."),
        ({"testers": "a@acme.test", "sender": "a@x.test"}, "The sender must be an address at one"),
    ):
        assert (await editor.script("/editor/test", data=mail | fields))["errors"][0].startswith(
            fault
        )


async def test_an_image_is_uploaded_and_anything_else_refused(app, editor):
    answer = await editor.script("/editor/images", files={"file": ("a.png", PNG)})
    assert (await app.http.get(answer["url"])).content == PNG
    await editor.script("/editor/images", 400, files={"file": ("a.png", b"<svg/>")})


async def test_a_template_made_here_is_sent_by_the_api(app, editor, relay):
    page = await editor.get("/templates/new")
    page = await page.submit("Save", status=400, name="Code", subject="Code", source="{{#x}}")
    assert page.errors["source"].startswith("The mail has a mistake in a tag on line 1: ")
    page = await page.submit("Save", source="**{{code}}**", samples='{"code": "000"}')
    request = {"template_id": page.path.split("/")[2], "template_vars": {"code": "42"}}
    await app.create(
        "/v1/send", {"channel": "email", "destination": {"email": "a@example.com"}, **request}
    )
    await app.settle()
    assert "<strong>42</strong>" in relay.received[0].html


async def test_editing_a_template_keeps_what_the_api_gave_it_and_its_versions(app, editor):
    variables = [{"name": "name", "required": True, "sample": "Ada"}, {"name": "n", "default": 1}]
    template = await app.template(variables=variables, body_text="Hi", body_json={"a": 1})
    before = await app.get(f"/v1/templates/{template}")
    page = await (await editor.get(f"/templates/{template}")).submit("Save")
    assert await app.get(f"/v1/templates/{template}") == before
    newer = await page.submit("Save", subject="New")
    await page.submit("Save", status=409, subject="Stale")
    await (await newer.follow("Version 1")).submit("Save")
    assert await app.get(f"/v1/templates/{template}") == before | {"version": 3}
