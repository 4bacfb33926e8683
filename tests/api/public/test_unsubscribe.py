import pytest

from tests.support.clients.api import event_types, picked, send_request

ONE_CLICK = {"List-Unsubscribe": "One-Click"}


async def marketing_mail(app, relay, to="ada@example.com", **fields):
    await app.send(to, message_type="marketing", **fields)
    await app.settle()
    return relay.received[-1]


async def test_marketing_mail_has_the_footer_and_the_one_click_headers(app, relay):
    await app.restart(sender={"postal_address": "Smith & Sons {{x}}\n1 Main St"})
    mail = await marketing_mail(
        app, relay, html="<html><body><p>Hi</p></BODY>\n</html>\n", track_opens=False
    )
    url = mail.unsubscribe_url

    assert f"\r\nList-Unsubscribe: <{url}>\r\n".encode() in mail.raw
    assert url.startswith("https://mail.acme.test/u/")
    assert mail["List-Unsubscribe-Post"] == "List-Unsubscribe=One-Click"
    assert mail.text == f"Hi.\n\n--\nSmith & Sons {{{{x}}}}\n1 Main St\nUnsubscribe: {url}\n"
    assert "Smith &amp; Sons {{x}}<br>1 Main St<br>" in mail.html
    assert mail.html.endswith(f'href="{url}">Unsubscribe</a></div>\n</BODY>\n</html>\n')


async def test_looking_at_the_link_changes_nothing(app, relay):
    url = (await marketing_mail(app, relay)).unsubscribe_url
    page, head = await app.http.get(url), await app.http.head(url)

    assert (page.status_code, head.status_code) == (200, 200)
    assert '<form method="post">' in page.text
    assert await app.blocked() == set()


@pytest.mark.parametrize(
    "body",
    [
        {"data": ONE_CLICK},
        {"content": b"{\xff"},
        {"files": {"List-Unsubscribe": (None, "One-Click")}},
        {},
    ],
)
async def test_a_post_unsubscribes_as_often_as_it_likes(app, relay, body):
    ada = await app.contact()
    url = (await marketing_mail(app, relay)).unsubscribe_url
    for _ in range(2):
        response = await app.http.post(url, **body)
        assert (response.status_code, "You are unsubscribed" in response.text) == (200, True)

    picked(await app.get(f"/v1/contacts/{ada}"), email_consent="unsubscribed")
    [message] = await app.messages()
    assert event_types(await app.message(message["id"])).count("unsubscribed") == 1
    assert "409" in await app.refused("POST", "/v1/send", send_request(message_type="marketing"))


async def test_the_link_works_years_later_for_someone_who_is_no_contact(app, relay):
    url = (await marketing_mail(app, relay, "o'hara&co@example.com")).unsubscribe_url
    await app.advance(days=3000)
    await app.restart()

    assert "o&#39;hara&amp;co@example.com" in (await app.http.post(url)).text
    assert await app.blocked() == {("o'hara&co@example.com", "unsubscribed")}
    assert await (await app.client(account="other")).blocked() == set()


async def test_a_damaged_link_says_so(app, relay):
    url = (await marketing_mail(app, relay)).unsubscribe_url
    response = await app.http.post(url[:-3])
    assert (response.status_code, "damaged" in response.text) == (400, True)
    assert await app.blocked() == set()


@pytest.mark.parametrize("proxy_strips_the_prefix", [True, False])
async def test_links_work_behind_a_plain_http_proxy_with_a_path(
    app, relay, proxy_strips_the_prefix
):
    await app.restart(server={"public_url": "https://acme.test/mail/"})
    url = (await marketing_mail(app, relay)).unsubscribe_url
    inside = "http://127.0.0.1:8080" + ("" if proxy_strips_the_prefix else "/mail")
    assert url.startswith("https://acme.test/mail/u/")

    url = url.replace("https://acme.test/mail", inside)
    page = await app.http.get(url)
    assert (page.status_code, "action=" in page.text) == (200, False)
    assert (await app.http.post(url)).status_code == 200
    assert len((await app.get(f"{inside}/v1/suppressions"))["suppressions"]) == 1


async def list_mail(app, relay, list_id):
    before = len(relay.received)
    await app.broadcast(audience_list_id=list_id)
    await app.settle()
    return relay.received[before:]


@pytest.mark.parametrize("kind", ["static", "dynamic"])
async def test_leaving_one_list_holds_against_imports_and_spares_the_others(app, relay, kind):
    ada = await app.contact()
    list_id = await (app.list(ada) if kind == "static" else app.list(list_type="dynamic"))
    [mail] = await list_mail(app, relay, list_id)
    assert "Only from “Readers”" in (await app.http.get(mail.unsubscribe_url)).text
    await app.http.post(mail.unsubscribe_url, data={"choice": "list"})

    if kind == "static":
        rows = [{"email": "ada@example.com"}]
        await app.post("/v1/contacts/import/inline", {"rows": rows, "list_id": list_id})
        members = f"/v1/contacts/lists/{list_id}/members"
        assert "409 recipient_suppressed" in await app.refused("POST", members, {"contact_id": ada})
    assert (await list_mail(app, relay, list_id), await app.members(list_id)) == ([], [])
    assert len(await list_mail(app, relay, await app.list(ada))) == 1

    assert (
        "subscribed again"
        in (await app.http.post(mail.unsubscribe_url, data={"choice": "undo"})).text
    )
    assert len(await list_mail(app, relay, list_id)) == 1


async def test_leaving_a_list_stops_its_mail_that_is_already_queued(app, relay):
    list_id = await app.list(await app.contact())
    [mail] = await list_mail(app, relay, list_id)
    await relay.stop()
    await list_mail(app, relay, list_id)
    await app.http.post(mail.unsubscribe_url, data={"choice": "list"})
    await relay.start()
    await app.advance(minutes=2)
    assert [message["reason"] for message in await app.messages()] == ["unsubscribed", None]


async def test_only_mail_to_a_single_list_offers_to_leave_it(app, relay):
    await app.broadcast(list_ids=[await app.list(await app.contact()), await app.list()])
    await app.settle()
    assert 'value="list"' not in (await app.http.get(relay.received[0].unsubscribe_url)).text


async def test_the_way_back_restores_consent_with_a_proof_and_lifts_no_suppression(app, relay):
    ada = await app.contact()
    url = (await marketing_mail(app, relay)).unsubscribe_url
    await app.http.post(url)
    await app.suppress("ada@example.com")
    await app.http.post(url, data={"choice": "undo"})

    assert await app.blocked() == {("ada@example.com", "suppressed")}
    [proof] = (await app.get(f"/v1/contacts/{ada}/consents"))["consents"]
    picked(proof, act="resubscribed", ip_address="192.0.2.7")


async def test_an_old_link_unsubscribes_a_contact_whose_address_has_changed(app, relay):
    ada = await app.contact()
    url = (await marketing_mail(app, relay)).unsubscribe_url
    await app.update_contact(ada, email="new@example.com")
    await app.http.post(url)
    picked(await app.get(f"/v1/contacts/{ada}"), email_consent="unsubscribed")


async def test_leaving_a_list_follows_the_contact_and_brings_no_other_mail(app, relay):
    ada, list_id = await app.contact(), await app.list(list_type="dynamic")
    [mail] = await list_mail(app, relay, list_id)
    await app.http.post(mail.unsubscribe_url, data={"choice": "list"})
    await app.update_contact(ada, email="new@example.com")
    await app.broadcast(audience_list_id=await app.list(ada), exclude_list_ids=[list_id])
    await list_mail(app, relay, list_id)
    assert relay.received == [mail]
