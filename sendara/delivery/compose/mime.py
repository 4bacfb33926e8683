"""Builds MIME messages from content whose fixed text is encoded once for all recipients.

The standard library's `EmailMessage` takes a hundred times as long. The tests read this module's
output with that library's parser.
"""

from base64 import encodebytes
from collections.abc import Iterable, Sequence

from sendara.content.render.compiled import CompiledContent, Rendering
from sendara.content.store.contents import Attachment, Headers
from sendara.core.clock import SECOND, Instant
from sendara.delivery.transports import encoding
from sendara.delivery.transports.encoding import (
    header_date,
    header_mailbox,
    header_text,
    quoted_printable,
)
from sendara.formats.addresses import parse_mailbox, wire_form

# A MIME part with its own headers, as pieces that are not yet joined.
Part = list[bytes]

_TEXT_HEAD = (
    b"Content-Type: text/%s; charset=utf-8\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n"
)


class _Encoded(dict[str, bytes]):
    """Caches the quoted-printable form of one message's texts, so each is encoded only once."""

    def __missing__(self, text: str) -> bytes:
        piece = self[text] = quoted_printable(text)
        return piece


class MimeBuilder:
    def __init__(self, compiled: CompiledContent, files: Sequence[bytes] = ()) -> None:
        """Encodes what all recipients share. `files` holds the attachments' bytes, in order."""
        content = compiled.content
        sender = parse_mailbox(content.sender)
        self.compiled = compiled
        self.author = sender
        self._domain = sender.domain
        self._to = content.headers.to and wire_form(content.headers.to)
        self._fixed_headers = f"From: {header_mailbox(sender)}\r\n{_own_headers(content.headers)}"
        self._literals = {literal: quoted_printable(literal) for literal in compiled.literals}
        self._inline: list[Part] = []
        self._attached: list[Part] = []
        for attachment, data in zip(content.attachments, files, strict=True):
            inline = bool(attachment.content_id and content.body.html)
            (self._inline if inline else self._attached).append(_file(attachment, data, inline))
        self.size = sum(map(len, self._literals.values())) + sum(map(len, files))

    def build(self, public_id: str, recipient: str, rendering: Rendering, now: Instant) -> bytes:
        head = (
            f"{self._fixed_headers}"
            f"To: {self._to or recipient}\r\n"
            f"Subject: {header_text(rendering.subject)}\r\n"
            f"Date: {header_date(now // SECOND)}\r\n"
            f"Message-ID: <{public_id}@{self._domain}>\r\n"
            "MIME-Version: 1.0\r\n"
        )
        if rendering.unsubscribe_url:  # RFC 8058
            head += (
                f"List-Unsubscribe: <{rendering.unsubscribe_url}>\r\n"
                "List-Unsubscribe-Post: List-Unsubscribe=One-Click\r\n"
            )
        encoded = _Encoded(self._literals)
        body = _text(b"plain", rendering.text, encoded)
        if rendering.html is not None:
            html = _multipart(b"related", [_text(b"html", rendering.html, encoded), *self._inline])
            body = _multipart(b"alternative", [body, html])
        body = _multipart(b"mixed", [body, *self._attached])
        return b"".join([head.encode(), *body, b"" if body[-1].endswith(b"\n") else b"\r\n"])


def _text(subtype: bytes, texts: Iterable[str], encoded: _Encoded) -> Part:
    pieces = list(map(encoded.__getitem__, texts))
    encoding.end_part(pieces)
    return [_TEXT_HEAD % subtype, *pieces]


def _multipart(subtype: bytes, parts: Sequence[Part]) -> Part:
    if len(parts) == 1:
        return parts[0]
    # Neither quoted-printable nor base64 can contain "=_", so no body can contain a boundary.
    boundary = b"=_sendara_" + subtype
    root = b'; type="text/html"' if subtype == b"related" else b""
    joined = [b'Content-Type: multipart/%s; boundary="%s"%s\r\n' % (subtype, boundary, root)]
    for part in parts:
        joined += (b"\r\n--%s\r\n" % boundary, *part)
    joined.append(b"\r\n--%s--\r\n" % boundary)
    return joined


def _file(attachment: Attachment, data: bytes, inline: bool) -> Part:
    filename = encoding.header_parameter("filename", attachment.filename)
    head = (
        f"Content-Type: {attachment.content_type}\r\n"
        f"Content-Disposition: {'inline' if inline else 'attachment'};\r\n {filename}\r\n"
        + (f"Content-ID: <{attachment.content_id}>\r\n" if attachment.content_id else "")
        + "Content-Transfer-Encoding: base64\r\n\r\n"
    )
    return [head.encode(), encodebytes(data).replace(b"\n", b"\r\n")]


def _own_headers(headers: Headers) -> str:
    values = {name: header_text(value) for name, value in headers.custom.items()}
    for name, mailboxes in (("Cc", headers.cc), ("Reply-To", headers.reply_to)):
        if mailboxes:
            values[name] = ",\r\n ".join(
                header_mailbox(parse_mailbox(mailbox)) for mailbox in mailboxes
            )
    return "".join(f"{name}: {value}\r\n" for name, value in values.items())
