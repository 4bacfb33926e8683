"""Makes submitted mail fit for any relay: ASCII alone, in lines of at most 998 bytes.

Mail that already meets those limits stays as it is, byte for byte.
"""

import email.policy
import re
import textwrap
from base64 import encodebytes
from email.message import Message
from email.utils import getaddresses

from sendara.delivery.transports.encoding import header_mailbox, header_text
from sendara.feedback import mime_parser
from sendara.formats import headers
from sendara.formats.addresses import Mailbox

_MAX_LINE = 998
_LONG_LINE = re.compile(rb"^.{%d}" % (_MAX_LINE + 2), re.MULTILINE)  # its CR counts too
_ONE_FIELD = re.compile(rb"(?>[\t -~]|\r\n[ \t])*+")
_ADDRESS_FIELDS = ("from", "to", "cc", "reply-to")
_MIME_FIELDS = ("content-type", "content-disposition")
_MAX_MIME_FIELD = 4000
_MAX_PARAMETER = 40
_MAX_DEPTH = 20


def normalise(fields: list[bytes], body: bytes, depth: int = 0) -> tuple[list[bytes], bytes]:
    """Re-encodes a mail's or part's headers and body as ASCII in short lines, and returns both.

    Raises ValueError if that cannot be done.
    """
    part = _part(fields, body)
    charset = mime_parser.parameter(part, "charset")
    fields = [
        field if _is_fit(field) else _encoded(field, value_of(field, charset)) for field in fields
    ]
    if _is_fit(body):
        return fields, body
    if depth > _MAX_DEPTH:
        raise ValueError(f"its parts are nested over {_MAX_DEPTH} deep")
    boundary = mime_parser.parameter(part, "boundary").encode()
    if part.get_content_maintype() == "multipart" and boundary:
        normalised = _normalise_parts(body, boundary, depth)
        return _with(fields, "Content-Transfer-Encoding", "7bit"), normalised
    if part.get_content_type() == "message/rfc822":
        return _with(fields, "Content-Transfer-Encoding", "7bit"), _normalise_whole(body, depth)
    data = part.get_payload(decode=True)
    assert isinstance(data, bytes)
    if part.get_content_maintype() == "text" and not charset:
        kind = part["content-type"].rstrip("; ") or "text/plain"
        labelled = f"{kind}; charset={_likely_charset(data)}"
        fields = _with(fields, "Content-Type", labelled)
    fields = _with(fields, "Content-Transfer-Encoding", "base64")
    return _with(fields, "MIME-Version", "1.0"), encodebytes(data).replace(b"\n", b"\r\n")


def value_of(field: bytes, charset: str = "") -> str:
    """Returns a header's value as one line of text.

    A value that is not UTF-8 is decoded with `charset`, or with a guessed one if that is empty.
    """
    value = field.partition(b":")[2]
    likely = _likely_charset(value)
    text = value.decode() if likely == "utf-8" else mime_parser.decode(value, charset or likely)
    return " ".join(text.replace("\0", "").split())


def mailboxes_in(value: str) -> list[Mailbox]:
    """Parses an address header into mailboxes, rejoining a name that has a comma and no quotes."""
    found = []
    pieces: list[str] = []
    for name, address in getaddresses([value]):
        if "@" in address:
            found.append(
                Mailbox(mime_parser.decode_words(", ".join(filter(None, [*pieces, name]))), address)
            )
            pieces = []
        else:
            pieces.append(address)
    return found


def _likely_charset(data: bytes) -> str:
    try:
        data.decode()
    except UnicodeDecodeError:
        return "windows-1252"
    return "utf-8"


def _is_fit(data: bytes) -> bool:
    return data.isascii() and b"\0" not in data and not _LONG_LINE.search(data + b"\r")


def _part(fields: list[bytes], body: bytes) -> Message:
    values = {headers.name_of(field): field[:_MAX_MIME_FIELD] for field in reversed(fields)}
    part = Message()
    for name in ("content-type", "content-transfer-encoding"):
        part[name] = value_of(values.get(name, b""))
    part.set_payload(body)
    return part


def _normalise_parts(body: bytes, boundary: bytes, depth: int) -> bytes:
    delimiter = re.compile(rb"(\r\n--%s(?:--)?[ \t]*+(?=\r\n|\Z))" % re.escape(boundary))
    preamble, *rest = delimiter.split(b"\r\n" + body)
    if not rest:
        raise ValueError("the boundary of its parts never comes")
    normalised = [preamble if _is_fit(preamble) else b""]
    for line, piece in zip(rest[::2], rest[1::2], strict=True):
        if line.rstrip() == b"\r\n--%s--" % boundary:  # what follows is shown to nobody
            return b"".join([*normalised, line, b"\r\n"])[2:]
        normalised += (
            line,
            piece if _is_fit(piece) else b"\r\n" + _normalise_whole(piece[2:], depth),
        )
    return b"".join(normalised)[2:]


def _normalise_whole(data: bytes, depth: int) -> bytes:
    fields, body = ([], data[2:]) if data.startswith(b"\r\n") else headers.split(data)
    return headers.join(*normalise(fields, body, depth + 1))


def _with(fields: list[bytes], name: str, value: str) -> list[bytes]:
    others = [field for field in fields if headers.name_of(field) != name.lower()]
    field = f"{name}: {value}".encode()
    return [*others, field if _is_fit(field) else _encoded(field, value)]


def _encoded(field: bytes, value: str) -> bytes:
    name = field.partition(b":")[0].strip().decode("ascii")
    if field.isascii() and _is_fit(folded := _folded(name, value)):
        return folded
    if name.lower() in _MIME_FIELDS:
        return _with_encoded_parameters(name, value[:_MAX_MIME_FIELD])
    if name.lower() in _ADDRESS_FIELDS:
        listed = ",\r\n ".join(map(header_mailbox, mailboxes_in(value)))
        return f"{name}: {listed or 'undisclosed-recipients:;'}".encode()
    return f"{name}: {header_text(mime_parser.decode_words(value))}".encode()


def _with_encoded_parameters(name: str, value: str) -> bytes:
    """Encodes a Content-Type or Content-Disposition header, or raises ValueError.

    The standard library does the encoding, with guards against three of its bugs.
    """
    try:
        header = email.policy.SMTP.header_factory(name, value)
        # The library folds for ever if a name leaves no room on the line for its value.
        if any(len(parameter) > _MAX_PARAMETER for parameter in header.params):
            raise ValueError(f"{name} has a parameter's name of over {_MAX_PARAMETER} characters")
        field = str(header.fold(policy=email.policy.SMTP)).rstrip().encode()
    except (AttributeError, IndexError):
        raise ValueError(f"{name} is malformed") from None
    if not _ONE_FIELD.fullmatch(field):  # it writes out a line break from an encoded word
        raise ValueError(f"{name} has a line break or a control character in an encoded word")
    return field


def _folded(name: str, value: str) -> bytes:
    lines = textwrap.wrap(f"{name}: {value}", 76, break_long_words=False, break_on_hyphens=False)
    return "\r\n ".join(lines).encode()
