"""Lists our own parsers, each with a check that must hold for any input and a fuzzing dictionary.

A check may refuse its input with a SendaraError. Any other exception is a bug, and so is one that
the parser logs and survives.
"""

import email
import json
import logging
import sqlite3
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import NamedTuple
from xml.etree import ElementTree

from sendara.audience.lists import segment_sql
from sendara.audience.lists.segment_rules import Rules
from sendara.content import plain_text
from sendara.content.authoring import merge_tags
from sendara.content.languages.languages import Language
from sendara.content.link_rewriting import Utm
from sendara.content.links import Links
from sendara.content.render.compiled import Addressee, CompiledContent
from sendara.content.store.contents import Body, Content, Tracking
from sendara.core.errors import SendaraError, invalid
from sendara.core.ids import Ids, Kind
from sendara.core.tokens import Purpose, Tokens
from sendara.db import Tx, keyring
from sendara.db.sqlite.migrate import migrate
from sendara.db.sqlite.session import Session
from sendara.domains import bimi_svg
from sendara.feedback import bounces
from sendara.feedback.inbound import inbound_parser
from sendara.smtpd import submission
from sendara.web import bodies
from tests.support.clients.imports import SAMPLES, Read
from tests.support.fixtures.resources import LOGO

TOKENS, IDS = Tokens(b"key"), Ids(b"key")
TOKEN = TOKENS.sign(Purpose.CLICK, 1, 2, text="https://example.com/")
LINKS = Links("https://mail.acme.test", TOKENS)
VALUES = {"a": "<i>'\"\r\n", "n": 3, "u": "https://example.com/", "l": [1, {"a": "<i>"}], "z": None}


class Parser(NamedTuple):
    check: Callable[[bytes], None]
    samples: list[bytes]
    words: list[bytes]

    def __call__(self, data):
        alarm = _Alarm(logging.ERROR)
        logging.getLogger("sendara").addHandler(alarm)
        try:
            with suppress(SendaraError):
                self.check(data)
        finally:
            logging.getLogger("sendara").removeHandler(alarm)


class _Alarm(logging.Handler):
    def emit(self, record):
        raise AssertionError(record.getMessage())


def _text(data):
    """Decodes fuzzed bytes to text that could arrive in a JSON request."""
    return data.decode(errors="replace").replace("\0", "")


def template(language, data):
    """Renders a template with its links rewritten, as for a tracked broadcast."""
    source = _text(data)
    for part in ("html", "text"):
        body = Body(language=language, subject="{{a}}", **{part: source})
        tracking = Tracking(clicks=True, opens=True, utm=Utm(source="s"))
        content = Content(sender="a@acme.test", body=body, marketing=True, tracking=tracking)
        mail = CompiledContent(content, {}, LINKS).render(VALUES, Addressee(1, 1, 1))
        whole = "".join([*mail.text, *(mail.html or ())])
        assert b"\0" not in whole.encode(), "a link's mark is left in the mail"
        assert not source or mail.unsubscribe_url in whole
        assert "\n" not in mail.subject


def html(data):
    source = _text(data)
    plain_text.from_html(source).encode()
    if merge_tags.convert(source) != source:
        assert merge_tags.find([source])


@cache
def _empty_database():
    connection = sqlite3.connect(":memory:", isolation_level=None)
    connection.row_factory = sqlite3.Row
    migrate(connection)
    keyring.create(session := Session(connection))
    return Tx(session, keyring.load(session), 1_900_000_000_000)


def rules(data):
    parsed = bodies._parse_json(Rules, data, None)
    assert segment_sql.count(_empty_database(), 1, parsed) == 0
    assert Rules.model_validate_json(parsed.model_dump_json(exclude_unset=True)) == parsed


def bounce(data):
    report = bounces.read(data)
    assert report.findings
    assert all(finding.detail.isprintable() for finding in report.findings)
    _check_storable([report.author, [finding.recipient for finding in report.findings]])


def inbound(data):
    _check_storable(inbound_parser.read(data).model_dump(mode="json"))


def submitted(data):
    raw = submission.to_send(data, ["ada@example.com"]).raw
    parsed = email.message_from_bytes(raw)
    assert (len(parsed.get_all("From")), parsed["Bcc"]) == (1, None)


def imported(data):
    read = Read(data)
    _check_storable([read.people, list(read.refused.values())])


def token(data):
    text = _text(data)
    IDS.decode(Kind.CONTACT, text), IDS.from_hex(Kind.CONTACT, text)
    TOKENS.verify(Purpose.CLICK, text)
    assert text == TOKEN


def svg(data):
    try:
        bimi_svg.check(data)
    except ValueError as refusal:
        raise invalid("file", str(refusal)) from None
    for element in ElementTree.fromstring(data).iter():
        assert element.tag.rpartition("}")[2] not in ("script", "foreignObject", "image", "a")
        assert not [name for name in element.attrib if name.lower().startswith("on")]


def _check_storable(value):
    text = json.dumps(value, ensure_ascii=False)
    assert "\\u0000" not in text.replace("\\\\", "")
    text.encode()


def _words(text):
    return [word.encode() for word in text.split("¦")]


_HTML = _words(
    """<a href="¦<a href='¦<a href=¦<a ¦">¦"¦'¦</a>¦<¦>¦<!--¦-->¦https://example.com/¦?a=1&amp;b¦#"""
    "¦<p>¦<li>¦<pre>¦<style>¦</body>¦</html>¦<img alt=¦&#¦&#0;¦&#xd800;¦9¦;¦ ¦\n¦)¦.¦a¦=¦<br>"
)
_MUSTACHE = _words(
    "{{¦}}¦{{{¦}}}¦{{a}}¦{{u}}¦{{{a}}}¦{{#l}}¦{{/l}}¦{{^z}}¦{{/z}}¦{{#if a}}¦{{else}}¦{{/if}}"
    "¦{{#each l}}¦{{/each}}¦{{this}}¦{{@index}}¦{{../a}}¦{{!¦{{!--¦~¦{{unsubscribe_url}}"
)
_LIQUID = _words(
    "{{¦}}¦{%¦%}¦{{ a }}¦{{ u }}¦{% if a %}¦{% else %}¦{% endif %}¦{% for x in l %}¦{% endfor %}"
    "¦{% raw %}¦{% endraw %}¦{% capture c %}¦{% endcapture %}¦{{ c }}¦{% assign c = ¦{% break %}"
    "¦{% comment %}¦{% endcomment %}¦{% case n %}¦{% when 3 %}¦{% endcase %}¦{% cycle ¦{% liquid "
    "¦(1..n)¦ | date: '%s'¦ | times: ¦ | divided_by: 0¦ | url_decode¦ | base64_decode"
    "¦ | json¦ | sort"
    "¦ | slice: 1¦ | round: ¦ | split: ''¦ | escape¦ | truncate: 2¦ | strip_html¦{{ c¦[¦]¦-¦1e999"
)
_MAIL = _words(
    '\r\n¦\n¦\r¦ ¦\t¦--b¦--b--¦From: ¦Bcc: ¦To: ¦Subject: ¦Date: ¦a@example.com¦<¦>¦(¦)¦"¦,¦;¦:¦\\'
    "¦@¦Content-Type: multipart/report; boundary=b¦Content-Type: message/rfc822¦; charset=¦utf-7"
    "¦Content-Type: text/html¦utf-16¦; name*0*=¦''¦Content-Transfer-Encoding: base64¦=?¦?=¦=00¦\0"
    "¦quoted-printable¦=?utf-8?b?¦=?utf-7?q?+2AA-?=¦=?utf-8?q?=0D=0ABcc:_a?=¦é¦550 ¦5.1.1"
    "¦Status: ¦Action: failed¦Feedback-Type: abuse"
)
_REPORT = b"""From: Mail <mailer-daemon@acme.test>
To: a@acme.test
Subject: =?utf-8?q?Undelivered?=
Content-Type: multipart/report; report-type=delivery-status; boundary=b

--b

<ada@example.com>: 550 5.1.1 no such user
--b
Content-Type: message/delivery-status

Final-Recipient: rfc822; ada@example.com
Action: failed
Status: 5.1.1

--b
Content-Type: message/rfc822; name="a.eml"

Message-ID: <1@acme.test>
--b--
"""
_RULES = [
    {"tags": ["a"], "attributes": {"a": 1}, "not": {"tag": "b", "ignore_case": True}},
    {"any": [{"attribute": "a", "op": "in", "value": [1.5]}, {"activity": "opened"}]},
    {"all": [{"field": "created_at", "op": "after", "value": "2030-01-01"}]},
    {"all": [{"attribute": "a", "op": "gte", "value": 1}, {"field": "email", "op": "exists"}]},
]


def _template(language, sample, words):
    return Parser(partial(template, language), [sample], words + _HTML)


_LOOP = b'{% for x in l %}<a href="{{ u }}?{{ x.a | upcase }}">{{ n | plus: 1 }}</a>{% endfor %}'
_SQUARE = bytes.maketrans(b"{}", b"[]")

PARSERS = {
    "placeholders": _template(Language.PLACEHOLDERS, b'<a href="{{ u }}">{{a}}</a>', _MUSTACHE[:6]),
    "mustache": _template(Language.MUSTACHE, b'{{#l}}<a href="{{u}}?{{a}}">x</a>{{/l}}', _MUSTACHE),
    "liquid": _template(Language.LIQUID, _LOOP, _LIQUID),
    "brackets": _template(
        Language.LIQUID_BRACKETS, _LOOP.translate(_SQUARE), [w.translate(_SQUARE) for w in _LIQUID]
    ),
    "html": Parser(
        html,
        [b"*|IF:FNAME|*<p>*|FNAME|*</p>*|END:IF|*{{ contact.a | default: 'b' }}"],
        _words("*|¦|*¦*|IF:A|*¦*|ELSE:|*¦*|END:IF|*¦*|IF:REWARDS|*¦{{¦}}¦{$") + _HTML,
    ),
    "rules": Parser(
        rules,
        [json.dumps(one).encode() for one in _RULES],
        _words(
            '{"not":¦{"all":[¦]¦}¦,¦"¦null¦1e308¦99999999999999999999¦-¦"within_days"¦"contains"'
            '¦"eq"¦"on"¦"0002-01-01"¦"list_id"¦"email_consent"¦\\u0000¦\\ud800¦%¦[¦{}'
        ),
    ),
    "bounces": Parser(bounce, [_REPORT], _MAIL),
    "inbound": Parser(inbound, [_REPORT], _MAIL),
    "submission": Parser(submitted, [_REPORT], _MAIL),
    "imports": Parser(
        imported,
        [file.read_bytes()[:2000] for file in sorted(SAMPLES.iterdir())],
        _words(
            'email¦status¦tags¦phone¦a@example.com¦,¦;¦\t¦"¦\n¦\r¦ ¦<¦>¦@¦.¦a¦9¦\0¦\ufeff'
            '¦[¦{"email":¦}'
            "¦\\ud800¦\\u0000¦1e999¦NaN¦31/02/2030¦unsubscribed¦sep=¦Ã©"
        ),
    ),
    "tokens": Parser(token, [TOKEN.encode()], _words("=¦-¦_¦+¦/¦ ¦\n¦A¦ct_¦é¦٣")),
    "svg": Parser(
        svg,
        [LOGO.encode()],
        _words(
            '<g>¦</g>¦<script/>¦<a/>¦ onload="a"¦ href="¦url(¦<!DOCTYPE a>¦<![CDATA[¦&a;¦"¦9¦ ¦nan'
            '¦ width="¦<?xml version="1.0" encoding="¦utf-16"?>¦<metadata/>¦ xmlns="http://purl.org/"'
        ),
    ),
}
