"""Splits returned mail into its human-readable text, its status fields and the enclosed mail."""

from dataclasses import dataclass
from itertools import islice

from sendara.content import plain_text
from sendara.feedback import mime_parser
from sendara.feedback.mime_parser import Fields

_MAX_PARTS = 50
_MAX_TEXT = 64_000
_ENCLOSING = {
    "message/rfc822",
    "message/global",
    "message/partial",
    "text/rfc822-headers",
    "message/rfc822-headers",
    "message/global-headers",
}
_REPORT_FIELDS = ("message/delivery-status", "message/feedback-report")


@dataclass(frozen=True, slots=True)
class Mail:
    headers: Fields
    subject: str
    text: str  # for people; it may run on into a copy of the original
    delivery_status: str
    feedback_report: str
    enclosed: bytes  # the first attached message, or its headers


def parse(raw: bytes) -> Mail:
    raw = mime_parser.tidied(raw)
    texts: dict[str, str] = {}
    enclosed = b""
    for part in islice(mime_parser.leaves(raw), _MAX_PARTS):
        kind, body = part.get_content_type(), part.get_payload(decode=True)
        if not isinstance(body, bytes):
            continue
        # Whatever follows the fields of a report is the original, under any label.
        after_fields = kind.startswith("text/") and not texts.keys().isdisjoint(_REPORT_FIELDS)
        if kind in _ENCLOSING or after_fields:
            enclosed = enclosed or body
        elif kind.startswith("message/") or not enclosed:
            kind = "text/plain" if kind.startswith("multipart/") else kind.replace("global-", "")
            text = mime_parser.decode(body[:_MAX_TEXT], mime_parser.parameter(part, "charset"))
            texts[kind] = f"{texts.get(kind, '')}{text}\n\n"[:_MAX_TEXT]
    headers = Fields(mime_parser.head(raw))
    return Mail(
        headers,
        subject=mime_parser.decode_words(headers["subject"]),
        text=texts.get("text/plain", "").strip("\n")
        or plain_text.from_html(texts.get("text/html", "")),
        delivery_status=texts.get("message/delivery-status", ""),
        feedback_report=texts.get("message/feedback-report", ""),
        enclosed=enclosed,
    )
