"""Builds MIME messages from content whose fixed text is encoded once for all recipients.

The standard library's `EmailMessage` takes a hundred times as long. The tests read this module's
output with that library's parser.
"""

from email.utils import formatdate
from functools import lru_cache

from sendara.addresses import parse_mailbox, wire_form
from sendara.clock import SECOND, Instant
from sendara.content.compiled import compile_content
from sendara.content.contents import Content
from sendara.content.footer import UNSUBSCRIBE_URL
from sendara.content.template import Template, Values, render
from sendara.delivery.encoding import end_part, header_mailbox, header_text, quoted_printable

# Quoted-printable cannot contain "=_", so no body can contain the boundary.
_BOUNDARY = b"=_sendara_alternative"
_MULTIPART = b'Content-Type: multipart/alternative; boundary="%s"\r\n\r\n--%s\r\n' % (
    (_BOUNDARY,) * 2
)
_NEXT_PART = b"\r\n--%s\r\n" % _BOUNDARY
_LAST_PART = b"\r\n--%s--\r\n" % _BOUNDARY


class _Part:
    def __init__(self, subtype: bytes, template: Template) -> None:
        self._template = template
        self._literals = {literal: quoted_printable(literal) for literal in template.literals}
        self._head = (
            b"Content-Type: text/%s; charset=utf-8\r\n"
            b"Content-Transfer-Encoding: quoted-printable\r\n\r\n" % subtype
        )
        self.size = sum(map(len, self._literals.values()))

    def encode(self, values: Values) -> list[bytes]:
        known = self._literals.get
        pieces = [known(text) or quoted_printable(text) for text in self._template.pieces(values)]
        end_part(pieces)
        return [self._head, *pieces]


class MimeBuilder:
    def __init__(self, content: Content) -> None:
        compiled = compile_content(content)
        sender = parse_mailbox(content.sender)
        self.envelope_sender = wire_form(sender.address)
        self._domain = sender.domain
        self._from = header_mailbox(sender)
        self._marketing = content.marketing
        self._subject = compiled.subject
        self._text = _Part(b"plain", compiled.text)
        self._html = _Part(b"html", compiled.html) if compiled.html else None
        self.size = self._text.size + (self._html.size if self._html else 0)

    def build(self, public_id: str, recipient: str, values: Values, now: Instant) -> bytes:
        head = (
            f"From: {self._from}\r\n"
            f"To: {recipient}\r\n"
            f"Subject: {header_text(render(self._subject, values))}\r\n"
            f"Date: {_date(now // SECOND)}\r\n"
            f"Message-ID: <{public_id}@{self._domain}>\r\n"
            "MIME-Version: 1.0\r\n"
        )
        if self._marketing:  # RFC 8058
            head += (
                f"List-Unsubscribe: <{values[UNSUBSCRIBE_URL]}>\r\n"
                "List-Unsubscribe-Post: List-Unsubscribe=One-Click\r\n"
            )
        text = self._text.encode(values)
        if self._html is None:
            line_end = b"" if text[-1].endswith(b"\n") else b"\r\n"
            return b"".join([head.encode(), *text, line_end])
        html = self._html.encode(values)
        return b"".join([head.encode(), _MULTIPART, *text, _NEXT_PART, *html, _LAST_PART])


@lru_cache(maxsize=1)
def _date(seconds: int) -> str:
    return formatdate(seconds, usegmt=True).replace("GMT", "+0000")
