"""Tests Liquid in automations' mail."""

import json

import pytest

from sendara.content.languages import languages
from sendara.content.languages.languages import Language
from sendara.content.languages.template import TemplateError, escape_html, render
from tests.support.clients.flows import Flow, email
from tests.support.clients.mail_reader import click

VALUES = {"name": "<Ada>", "items": [{"n": 1}, {"n": 2}], "now": "2030-05-06T10:00:00+02:00"}


def rendered(source, language=Language.LIQUID):
    return render(languages.parse(language, source, escape_html), VALUES)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("{{name}} {{ name | upcase }} {{ name | escape }}", "&lt;Ada&gt; &lt;ADA&gt; &lt;Ada&gt;"),
        (
            "{{ nobody.knows }}{% if nobody > 3 %}x{% endif %}{{ nobody | default: 'friend' }}",
            "friend",
        ),
        ("{% for one in items %}{{ one.n }}{% endfor %}", "12"),
        ("{{ items[0] }}", "{&#34;n&#34;:1}"),
        ("{{ 'now' | date: '%Y %H' }} {{ 0 | date: '%H' }}", "2030 10 02"),
        (
            "{{ name.__class__ }}{{ items.append }}{{ name['upper'] }}",
            "",
        ),
        ("{% for one in items %}{{ forloop.it }}{{ forloop.__init__ }}{% endfor %}", ""),
        ("{{ '%00' | url_decode }}{% raw %}{{{% endraw %}", "{{"),
    ],
)
def test_what_it_renders(source, expected):
    assert rendered(source) == expected


def test_in_square_brackets_curly_ones_are_text():
    source = "[% if name %][[ items[1].n ]][% endif %] {{ name }}"
    assert rendered(source, Language.LIQUID_BRACKETS) == "2 {{ name }}"
    assert rendered("{{ a }}[[ '{' ]]{% b %}", Language.LIQUID_BRACKETS) == "{{ a }}{{% b %}"


@pytest.mark.parametrize(
    ("source", "problem"),
    [
        ("{% include '/etc/passwd' %}", "unexpected tag"),
        ("{% render 'x' %}", "unexpected tag"),
        ("a\n{{ name", r"expected }} .*line 2"),
        ("{{ name | shout }}", "shout"),
        ("{{" * 4000 + "a" * 1_000_000, "expected }}"),
        ("{% raw %}" * 4000, "endraw"),
        ("{{ (1..999999999) | join }}", "range"),
        ("{% if (1..999999999) contains 'a' %}{% endif %}", "range"),
        ("{% for a in (1..999) %}{% for b in (1..999) %}{% endfor %}{% endfor %}", "limit"),
        ("{% for a in (1..2000) %}{% endfor %}" * 30, "steps"),
        ("{% assign x = 'aaaaaaaaaa' %}{{ x" + " | replace: 'a', x" * 20 + " }}", "characters"),
        (
            "{% assign x = 9 %}{% for a in (1..99) %}{% assign x = x | times: x %}{% endfor %}",
            "number",
        ),
    ],
    ids=lambda value: value[:30],
)
def test_what_it_refuses(source, problem):
    with pytest.raises(TemplateError, match=problem):
        rendered(source)


async def mail_of(app, relay, **step):
    await Flow.start(app, email(**step))
    attributes = {"code": "A&B", "secret": "s3", "cart": "https://example.com/cart?id=1"}
    await app.contact(tags=["go"], first_name="Ada\nBcc: x", attributes=attributes)
    await app.advance(seconds=10)
    return relay.received[0]


async def test_links_are_tracked_wherever_they_stand_and_values_stay_data(app, relay):
    html = """
        {% for n in (1..2) %}<a href="https://example.com/{{ n }}?c={{ code }}">x</a>{% endfor %}
        <a href="https://example.com/?c={{ code | url_encode }}&d={{ no | default: "d" }}">x</a>
        {% capture link %}<a href="{{ cart }}">x</a>{% endcapture %}{{ link }}
        <a href="{{ unsubscribe_link }}">x</a>"""
    mail = await mail_of(app, relay, body_html=html)
    assert [await click(app, href) for href in mail.hrefs[:4]] == [
        "https://example.com/1?c=A%26B",
        "https://example.com/2?c=A%26B",
        "https://example.com/?c=A%26B&d=d",
        "https://example.com/cart?id=1",
    ]
    assert mail.hrefs[4] == mail.unsubscribe_url


@pytest.mark.parametrize("logic", ["", "{% if code %}{% endif %}"])
async def test_the_text_part_has_values_unescaped_and_no_preheader(app, relay, logic):
    html = '<p>{{ code }} &amp; <a href="https://example.com/?c={{ code }}">more</a></p>' + logic
    mail = await mail_of(app, relay, body_html=html, preheader="1 < 2, {{ code }}")
    assert mail.text.startswith("A&B & more (https://example.com/?c=A%26B)\n")
    assert ">1 &lt; 2, A&amp;B</div>" in mail.html


async def test_a_message_keeps_only_the_fields_that_it_shows(app, relay):
    mail = await mail_of(
        app, relay, subject="{{ contact.first_name }}", body_html="{{ account.name }}"
    )
    assert (mail["Subject"], mail["Bcc"], mail.html[:4]) == ("Ada Bcc: x", None, "Acme")
    [(stored,)] = await app.rows("SELECT variables FROM messages")
    assert json.loads(stored)["contact"] == {"first_name": "Ada\nBcc: x"}
    assert "s3" not in stored


def test_a_date_that_is_out_of_range_is_the_templates_error():
    with pytest.raises(TemplateError, match="cannot be rendered"):
        rendered("{{ 99999999999999999 | date: '%Y' }}")
