import pytest

from tests.support.api import event_types, picked, send_request

ONE_CLICK = {"List-Unsubscribe": "One-Click"}


async def marketing_mail(app, relay, to="ada@example.com", **fields):
    await app.send(to, message_type="marketing", **fields)
    await app.settle()
    return relay.received[-1]


async def test_marketing_mail_has_the_footer_and_the_one_click_headers(app, relay):
    await app.restart(sender={"postal_address": "Smith & Sons {{x}}\n1 Main St"})
    mail = await marketing_mail(app, relay, html="<html><body><p>Hi</p></BODY>\n</html>\n")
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
    "body", [{"data": ONE_CLICK}, {"files": {"List-Unsubscribe": (None, "One-Click")}}, {}]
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
