"""Reads one piece of returned mail, trying the most exact form of report first."""

from sendara.core.logs import Log
from sendara.feedback import mime_parser
from sendara.feedback.bounces import arf, dsn, mime, prose, sender_type, ses_mail
from sendara.feedback.bounces.mime import Mail
from sendara.feedback.bounces.report import Finding, Report, no_bounce
from sendara.feedback.bounces.text import addresses_in, first_address
from sendara.feedback.mime_parser import Fields

log = Log(__name__)

_MAX_BYTES = 1_000_000
_MAX_ORIGINAL = 64_000


def read(raw: bytes) -> Report:
    """Parses any bytes as returned mail, and reports the bounces or complaints in them.

    Only the first megabyte is read, and no error is raised.
    """
    try:
        return _read(mime.parse(raw[:_MAX_BYTES]))
    except Exception:
        # Strangers write this input, and one odd mail must not stop those behind it.
        log.exception("returned mail could not be parsed")
        return _unreadable("could not be parsed")


def _unreadable(why: str) -> Report:
    return Report((no_bounce(why),), "", (), readable=False)


def _read(mail: Mail) -> Report:
    if not mail.headers.are_of_a_mail:
        return _unreadable("not a mail message")
    envelope_to, outer = _delivered_to(mail), mail.headers
    mail = _unwrapped(mail)
    if findings := ses_mail.findings(mail.text):
        original, is_formal = mail.text[:_MAX_ORIGINAL], True
    else:
        findings = arf.findings(mail) or _failures(mail) or [_no_report(mail)]
        original, is_formal = _original(mail), sender_type.is_formal(mail)
    return Report(
        tuple(findings),
        original,
        envelope_to,
        readable=True,
        is_formal=is_formal,
        author=first_address(outer["from"]),
        return_path=outer["return-path"],
    )


def _unwrapped(mail: Mail) -> Mail:
    """Returns the inner bounce if a gateway wrapped it in a notice that names no recipient.

    Any other mail is returned unchanged.
    """
    outer = _failures(mail)
    if not outer or any(finding.recipient for finding in outer):
        return mail
    inner = mime.parse(mail.enclosed or prose.split(mail.text)[1].encode())
    return inner if _failures(inner) else mail


def _failures(mail: Mail) -> list[Finding]:
    notice = prose.Notice(mail)
    if not sender_type.is_failure_notice(mail, notice.text):
        return []
    # The fields may stand in the text, where a gateway has flattened the parts or broken them.
    return dsn.findings(mail.delivery_status or notice.text, notice) or notice.findings()


def _no_report(mail: Mail) -> Finding:
    return no_bounce("an automatic reply" if sender_type.is_automatic(mail) else "not a report")


def _delivered_to(mail: Mail) -> tuple[str, ...]:
    fields = mail.headers.every("delivered-to", "x-original-to", "envelope-to", "to")
    return tuple(addresses_in(fields)[: prose.MAX_RECIPIENTS])


def _original(mail: Mail) -> str:
    """Returns the ids and headers that a bounce quotes from the original mail, as one text.

    They are used to identify our message. The text is cut at a size limit, so the short and exact
    parts are put first.
    """
    fields = Fields(mail.feedback_report + mail.delivery_status)
    notice, copy = prose.split(mail.text)
    sources = (
        fields.every("original-mail-from", "original-envelope-id", "x-original-message-id"),
        mail.headers.every("in-reply-to", "references"),
        mime_parser.head(mail.enclosed),
        Fields(notice).every("message-id"),
        copy,
    )
    return "\n".join(filter(None, sources))[:_MAX_ORIGINAL]
