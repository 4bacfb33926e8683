"""Makes submitted mail fit for any relay: ASCII alone, in lines of at most 998 bytes.

What is fit already stays as it is, byte for byte.
"""

import email.policy
import re
import textwrap
from base64 import encodebytes
from email.message import Message
from email.utils import getaddresses

from sendara import headers
from sendara.addresses import Mailbox
from sendara.delivery.encoding import header_mailbox, header_text
from sendara.feedback import parts

_LONGEST_LINE = 998
_LONG_LINE = re.compile(rb"^.{%d}" % (_LONGEST_LINE + 2), re.MULTILINE)  # its CR counts too
_ADDRESS_FIELDS = ("from", "to", "cc", "reply-to")
_MIME_FIELDS = ("content-type", "content-disposition")
_MAX_MIME_FIELD = 4000
_MAX_DEPTH = 20


def mend(fields: list[bytes], body: bytes, depth: int = 0) -> tuple[list[bytes], bytes]:
    """Raises ValueError."""
    fields = [field if _is_fit(field) else _encoded(field) for field in fields]
    if _is_fit(body):
        return fields, body
    if depth > _MAX_DEPTH:
        raise ValueError(f"its parts are nested over {_MAX_DEPTH} deep")
    part = _part(fields, body)
    boundary = parts.parameter(part, "boundary").encode()
    if part.get_content_maintype() == "multipart" and boundary:
        return _with(fields, "Content-Transfer-Encoding", "7bit"), _mend_parts(
            body, boundary, depth
        )
    if part.get_content_type() == "message/rfc822":
        return _with(fields, "Content-Transfer-Encoding", "7bit"), _mend_whole(body, depth)
    if part.get_content_maintype() == "text" and not parts.parameter(part, "charset"):
        kind = part["content-type"].rstrip("; ") or "text/plain"
        fields = _with(fields, "Content-Type", f"{kind}; charset=utf-8")
    data = part.get_payload(decode=True)
    assert isinstance(data, bytes)
    fields = _with(fields, "Content-Transfer-Encoding", "base64")
    return _with(fields, "MIME-Version", "1.0"), encodebytes(data).replace(b"\n", b"\r\n")


def value_of(field: bytes) -> str:
    return " ".join(parts.decode(field.partition(b":")[2]).split())


def _is_fit(data: bytes) -> bool:
    return data.isascii() and b"\0" not in data and not _LONG_LINE.search(data + b"\r")


def _part(fields: list[bytes], body: bytes) -> Message:
    values = {headers.name_of(field): field[:_MAX_MIME_FIELD] for field in reversed(fields)}
    part = Message()
    for name in ("content-type", "content-transfer-encoding"):
        part[name] = value_of(values.get(name, b""))
    part.set_payload(body)
    return part


def _mend_parts(body: bytes, boundary: bytes, depth: int) -> bytes:
    delimiter = re.compile(rb"(\r\n--%s(?:--)?[ \t]*+(?=\r\n|\Z))" % re.escape(boundary))
    preamble, *rest = delimiter.split(b"\r\n" + body)
    if not rest:
        raise ValueError("the boundary of its parts never comes")
    mended = [preamble if _is_fit(preamble) else b""]
    for line, piece in zip(rest[::2], rest[1::2], strict=True):
        if line.rstrip() == b"\r\n--%s--" % boundary:  # what follows is shown to nobody
            return b"".join([*mended, line, b"\r\n"])[2:]
        mended += line, piece if _is_fit(piece) else b"\r\n" + _mend_whole(piece[2:], depth)
    return b"".join(mended)[2:]


def _mend_whole(data: bytes, depth: int) -> bytes:
    fields, body = ([], data[2:]) if data.startswith(b"\r\n") else headers.split(data)
    return headers.join(*mend(fields, body, depth + 1))


def _with(fields: list[bytes], name: str, value: str) -> list[bytes]:
    others = [field for field in fields if headers.name_of(field) != name.lower()]
    return [*others, f"{name}: {value}".encode()]


def _encoded(field: bytes) -> bytes:
    name, value = field.partition(b":")[0].strip().decode("ascii"), value_of(field)
    if field.isascii() and _is_fit(folded := _folded(name, value)):
        return folded
    if name.lower() in _MIME_FIELDS:
        header = email.policy.SMTP.header_factory(name, value[:_MAX_MIME_FIELD])
        return str(header.fold(policy=email.policy.SMTP)).rstrip().encode()
    if name.lower() in _ADDRESS_FIELDS:
        named = [Mailbox(parts.decode_words(n), address) for n, address in getaddresses([value])]
        return f"{name}: ".encode() + ",\r\n ".join(map(header_mailbox, named)).encode()
    return f"{name}: {header_text(parts.decode_words(value))}".encode()


def _folded(name: str, value: str) -> bytes:
    lines = textwrap.wrap(f"{name}: {value}", 76, break_long_words=False, break_on_hyphens=False)
    return "\r\n ".join(lines).encode()
