"""Parses an inbound mail into its addresses, text, thread headers and attachments."""

import re
from email.message import Message
from email.utils import getaddresses
from hashlib import blake2b
from itertools import islice

from pydantic import BaseModel

from sendara.core.logs import Log
from sendara.feedback import mime_parser
from sendara.feedback.mime_parser import Fields

log = Log(__name__)

_MAX_PARTS = 200
_MAX_HEADER = 16_000
_MAX_TEXT = 500_000
_MESSAGE_ID = re.compile(r"<[^<>\s]++>")
_REPLY_PREFIXES = re.compile(r"^(?>(?:re|fwd?|aw|wg|sv|tr) ?(?:\[\d+\])? ?: ?)++", re.IGNORECASE)


class MailAttachment(BaseModel, frozen=True):
    filename: str
    content_type: str
    content_id: str | None
    size_bytes: int


class ParsedMail(BaseModel, frozen=True):
    """Holds a parsed inbound mail. If the mail could not be read, only its size is set."""

    size_bytes: int
    readable: bool = False
    author: str = ""
    author_name: str = ""
    to: list[str] = []
    cc: list[str] = []
    subject: str = ""
    text: str = ""
    html: str = ""
    headers: dict[str, str] = {}
    attachments: list[MailAttachment] = []
    message_id: str = ""
    in_reply_to: str = ""
    references: list[str] = []

    @property
    def plain_subject(self) -> str:
        return _REPLY_PREFIXES.sub("", self.subject).lower()

    def thread(self, otherwise: str) -> str:
        """Returns a thread id, which is shared by all replies to the same first mail."""
        first = next(iter(self.references), "") or self.in_reply_to or self.message_id or otherwise
        return f"thr_{blake2b(first.encode(), digest_size=16).hexdigest()}"


def read(raw: bytes) -> ParsedMail:
    try:
        return _read(raw)
    except Exception:
        # Strangers write this input, and an odd mail is to be kept all the same.
        log.exception("inbound mail could not be parsed")
        return ParsedMail(size_bytes=len(raw))


def _read(raw: bytes) -> ParsedMail:
    tidy = mime_parser.tidied(raw)
    fields = Fields(mime_parser.head(tidy), _MAX_HEADER)
    if not fields.are_of_a_mail:
        return ParsedMail(size_bytes=len(raw))
    texts, files = _contents(tidy)
    name, address = next(iter(_mailboxes(fields["from"])), ("", ""))
    return ParsedMail(
        size_bytes=len(raw),
        readable=True,
        author=address,
        author_name=mime_parser.decode_words(name),
        to=[address for _, address in _mailboxes(fields["to"])],
        cc=[address for _, address in _mailboxes(fields["cc"])],
        subject=mime_parser.decode_words(fields["subject"]),
        text=texts.get("text/plain", ""),
        html=texts.get("text/html", ""),
        headers={name: mime_parser.decode_words(fields.every(name)) for name in fields.names()},
        attachments=[described for described, _ in files],
        message_id=fields["message-id"],
        in_reply_to=fields["in-reply-to"],
        references=_MESSAGE_ID.findall(fields["references"]),
    )


def attachment(raw: bytes, position: int) -> tuple[MailAttachment, bytes] | None:
    files = _contents(mime_parser.tidied(raw))[1]
    return files[position] if position < len(files) else None


def _contents(tidy: bytes) -> tuple[dict[str, str], list[tuple[MailAttachment, bytes]]]:
    texts: dict[str, str] = {}
    files = []
    for part in islice(mime_parser.leaves(tidy), _MAX_PARTS):
        kind, data = part.get_content_type(), _bytes_of(part)
        # A multipart that comes as a leaf is broken, and its text is all that can be had.
        kind = "text/plain" if kind.startswith("multipart/") else kind
        filename = _filename(part)
        is_file = filename or part.get_content_disposition() == "attachment"
        if kind in ("text/plain", "text/html") and not is_file:
            text = mime_parser.decode(data[:_MAX_TEXT], mime_parser.parameter(part, "charset"))
            texts[kind] = (texts.get(kind, "") + text)[:_MAX_TEXT]
        else:
            content_id = part["content-id"].strip("<>") or None
            described = MailAttachment(
                filename=filename, content_type=kind, content_id=content_id, size_bytes=len(data)
            )
            files.append((described, data))
    return texts, files


def _bytes_of(part: Message) -> bytes:
    """Returns a MIME part's decoded bytes, with the CRLF line ends that it arrived with."""
    data = part.get_payload(decode=True)
    assert isinstance(data, bytes)
    is_exact = part["content-transfer-encoding"].lower() == "base64"
    return data if is_exact else data.replace(b"\r\n", b"\n").replace(b"\n", b"\r\n")


def _filename(part: Message) -> str:
    given = mime_parser.parameter(part, "filename", "content-disposition") or mime_parser.parameter(
        part, "name"
    )
    return mime_parser.decode_words(given)


def _mailboxes(value: str) -> list[tuple[str, str]]:
    try:
        return [(name, address) for name, address in getaddresses([value]) if "@" in address]
    except RecursionError:  # comments within comments, by the thousand
        return []
