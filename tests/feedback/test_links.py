import pytest

from tests.support.clients.mail_reader import click, fetch

UTM = {"source": "news letter", "medium": "email", "campaign": "may"}
TAGS = "utm_source=news%20letter&utm_medium=email&utm_campaign=may"


async def mail_with(app, relay, html, data=None, **options):
    options.setdefault("body_text", None)
    await app.broadcast([{"email": "ada@example.com", "data": data}], body_html=html, **options)
    await app.settle()
    return relay.received[-1]


@pytest.mark.parametrize(
    ("anchor", "destination"),
    [
        ('<a href="https://example.com/?a=1&amp;b=2">', "https://example.com/?a=1&b=2"),
        ('<a href="https://example.com/?a=1&copy=2">', "https://example.com/?a=1&copy=2"),
        ('<a href="https://example.com/?n={{name}}">', "https://example.com/?n=A%26B"),
        ('<a href="{{ url }}">', "https://example.com/x?y=1&z=%20"),
        ('<a href="{{url}}&amp;n={{name}}">', "https://example.com/x?y=1&z=%20&n=A%26B"),
        ('<a href="https://example.com/{{path}}">', "https://example.com/a/b%3F%0D%0A"),
        (
            '<A title="a > b" data-href="#" HREF = " https://example.com/é ">',
            "https://example.com/%C3%A9",
        ),
        ('<a href="https://example.com{{page}}">', "https://example.com/reset?t=1#x"),
        ("<a href=https://example.com/bare>", "https://example.com/bare"),
    ],
)
async def test_a_link_redirects_to_what_its_author_meant(app, relay, anchor, destination):
    data = {
        "page": "/reset?t=1#x",
        "name": "A&B",
        "url": "https://example.com/x?y=1&z=%20",
        "path": "a/b?\r\n",
    }
    mail = await mail_with(app, relay, anchor + "x</a>", data)
    tracked = (
        "https://mail.acme.test/c/" + mail.html.split("https://mail.acme.test/c/")[1].split('"')[0]
    )
    assert await click(app, tracked) == destination


async def test_other_kinds_of_link_are_untouched(app, relay):
    hrefs = ["mailto:a@example.com", "tel:+14155550123", "#top", "{{phone}}", "{{unsubscribe_url}}"]
    html = "".join(f'<a href="{href}">x</a>' for href in hrefs)
    mail = await mail_with(app, relay, html, {"phone": 'tel:1"2'}, utm=UTM)
    assert mail.hrefs == [*hrefs[:3], 'tel:1"2', mail.unsubscribe_url, mail.unsubscribe_url]


async def test_utm_tags_go_before_the_fragment_in_both_parts_and_replace_none(app, relay):
    html = '<a href="https://example.com/p#faq">x</a><a href="https://example.com/?utm_source=own">y</a>'
    mail = await mail_with(app, relay, html, utm=UTM, body_text="See https://example.com/p#faq.")

    assert await click(app, mail.hrefs[0]) == f"https://example.com/p?{TAGS}#faq"
    assert (
        await click(app, mail.hrefs[1])
        == "https://example.com/?utm_source=own&utm_medium=email&utm_campaign=may"
    )
    assert mail.text.startswith(f"See https://example.com/p?{TAGS}#faq.\n")


async def test_transactional_mail_is_tracked_only_on_request(app, relay):
    html = '<a href="https://example.com/">x</a>'
    for options in ({}, {"utm": UTM}, {"track_opens": True, "track_clicks": True}):
        await app.send(html=html, **options)
        await app.settle()
    plain, tagged, tracked = relay.received
    assert (plain.html, tagged.hrefs) == (html, [f"https://example.com/?{TAGS}"])
    assert (await fetch(app, tracked.pixel_url)).content.startswith(b"GIF89a")
    assert await click(app, tracked.hrefs[0]) == "https://example.com/"


async def test_links_inside_a_templates_loops_and_conditions_are_tracked(app, relay):
    html = """{{#each items}}<a href="https://example.com/?q={{this}}">x</a>{{/each}}
              <a href="{{#if a}}https://example.com/a">a</a>{{/if}}"""
    values = {"items": ["1 & 2", "3"], "a": True}
    await app.send(
        template_id=await app.template(body_html=html), template_vars=values, track_clicks=True
    )
    await app.settle()
    first, second, straddling = relay.received[0].hrefs
    assert [await click(app, first), await click(app, second)] == [
        "https://example.com/?q=1%20%26%202",
        "https://example.com/?q=3",
    ]
    assert straddling == "https://example.com/a"


async def test_a_link_leads_only_where_we_signed_and_outlives_its_broadcast(app, relay):
    mail = await mail_with(app, relay, '<a href="https://example.com/">x</a>')
    url = mail.hrefs[0]
    changed = url[:-9] + ("A" if url[-9] != "A" else "B") + url[-8:]
    for forged in (
        changed,
        mail.pixel_url.replace("/o/", "/c/"),
        mail.unsubscribe_url.replace("/u/", "/c/"),
    ):
        assert (await fetch(app, forged)).status_code == 400

    await app.delete(f"/v1/broadcasts/{(await app.messages())[0]['broadcast_id']}")
    await app.advance(days=4000)
    assert await click(app, url + "?url=https://other.test") == "https://example.com/"


@pytest.mark.sqlite
async def test_a_link_still_works_while_the_database_cannot_be_written(app, relay):
    mail = await mail_with(app, relay, '<a href="https://example.com/">x</a>')
    await app.db.write(lambda tx: tx.run("PRAGMA query_only = ON"))
    assert (await fetch(app, mail.hrefs[0])).status_code == 302
    await app.db._writer.call(lambda session: session.command("PRAGMA query_only = OFF"))


async def test_the_web_version_is_the_readers_own_mail_in_a_sandbox(app, relay):
    mail = await mail_with(
        app, relay, '<a href="{{ web_version_url }}">Web</a> Hi {{n}}', {"n": "<Ada>"}
    )
    page = await fetch(app, mail.hrefs[0])
    assert "Hi &lt;Ada&gt;" in page.text
    assert (mail.unsubscribe_url in page.text, mail.pixel_url in page.text) == (True, False)
    assert page.headers["Content-Security-Policy"].startswith("sandbox")


async def test_tags_leave_the_links_of_a_text_part_whole(app, relay):
    hrefs = ["https://example.com/Go_(game)", "https://example.com/a b?q={a}", "{{url}}"]
    html = "".join(f'<p><a href="{href}">x</a></p>' for href in hrefs) + "&#123;&#123;url}}"
    data, utm = {"url": "https://example.com/u"}, {"source": "s"}
    for source in (html, html.removesuffix("&#123;&#123;url}}")):
        derived = (await mail_with(app, relay, source, data, utm=utm)).text.replace("a b", "a%20b")
        assert derived.startswith(
            "x (https://example.com/Go_(game)?utm_source=s)\n\n"
            "x (https://example.com/a%20b?q={a}&utm_source=s)\n\n"
            "x (https://example.com/u?utm_source=s)\n"
        )
    assert "{{url}}" in relay.received[0].text

    own = await mail_with(app, relay, html, utm=utm, body_text=f"(See {hrefs[0]}).")
    assert own.text.startswith("(See https://example.com/Go_(game)?utm_source=s).")
