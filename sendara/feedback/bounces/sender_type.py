"""Decides who wrote a mail: a mail system, an auto-responder or a person.

Only a mail system's notice can count as a bounce. People quote bounces, and an out-of-office reply
may well say that an address no longer exists.
"""

import re

from sendara.feedback.bounces.classifier import REPLY_CODE, STATUS
from sendara.feedback.bounces.mime import Mail
from sendara.feedback.bounces.text import phrases

_DAEMON = phrases(r"mailer.?daemon|\bmail.?delivery|\bmail.?system\b|^<>$|\s<>$")
_STAFF = phrases(r"post_?master|(?:^\W*|\b(?:system|e?-?mail) )administrator")
_MAX_HEAD = 64_000
_DOMAIN = re.compile(r"@[\w.-]++")
_NO_REPLY = phrases(r"no.?reply|do.?not.?reply|^$")
_NULL_PATH = phrases(r"^<? ?>?$|mailer.?daemon|postmaster")
_REPLY_OR_FORWARD = phrases(
    r"^(?:\[[^\]]{0,40}\] ?)?(?:re|fwd?|aw|wg|tr|sv|rv|enc|回复|转发) ?[:：]"
)
_AUTO_REPLY_SUBJECT = phrases(
    r"^\W*(?:auto(?:mati\w+|mated)?[ -]?(?:reply|respon|antwort|antwoord)|auto:)",
    r"^\W*out of (?:the )?office",
    r"^\W*(?:abwesen|r[ée]ponse auto|respuesta auto|risposta auto|автоответ|自動応答|自动回复)",
)
_FAILURE_SUBJECT = phrases(
    r"^\W*(?:undeliver|returned (?:e-?)?mail|failure (?:notice|delivery)|failed delivery)",
    r"^\W*(?:(?:e-?)?mail |message )?delivery (?:fail|error|status|notif|report|problem|has fail)",
    r"^\W*(?:non.?delivery|mail system error|(?:mail|message) (?:could )?not (?:be )?deliver)",
    r"^\W*(?:unzustellbar|non remis|no se puede entregar|non recapitabile|onbestelbaar|配信不能)",
)
_FAILURE = phrases(
    r"(?:not|n't|unable to|failed to) (?:\w+ ){0,3}(?:deliver|reach|relayed|sent\b)|undeliver",
    r"deliver\w* (?:\w+ ){0,6}(?:fail|error|problem)|(?:error|problem) (?:\w+ ){0,6}deliver",
    r"(?:permanent|fatal) (?:error|failure)|failed (?:address|recipient)",
    "nicht zugestellt|pas pu être (?:remis|envoyé)|не (?:может быть )?доставлен",
    "(?:送信|配信|配送)(?:でき|に失敗)|无法(?:投递|发送)|退信",
)


def is_failure_notice(mail: Mail, notice: str) -> bool:
    content_type = mail.headers["content-type"].lower()
    is_report = content_type.startswith("multipart/report")
    if "x-failed-recipients" in mail.headers or (is_report and mail.delivery_status.strip()):
        return True
    if "disposition-notification" in content_type or _AUTO_REPLY_SUBJECT.search(mail.subject):
        return False
    sender = _DOMAIN.sub("@", mail.headers["from"])
    if _DAEMON.search(sender):
        return True
    # A postmaster may be a person, and a machine may be an auto-responder, so the text decides.
    staff = _STAFF.search(sender)
    if _REPLY_OR_FORWARD.search(mail.subject):
        return bool(staff and notice.lstrip().lower().startswith("error"))
    titled = _FAILURE_SUBJECT.search(mail.subject)
    says_so = _FAILURE.search(" ".join(notice.split())) or mail.delivery_status
    if staff or is_report:
        return bool(titled or says_so or (REPLY_CODE.search(notice) and _has_null_path(mail)))
    machine = _has_null_path(mail) or _NO_REPLY.search(sender) or is_automatic(mail)
    shows_proof = mail.enclosed or mail.delivery_status or STATUS.search(notice)
    return bool(machine and (titled or (says_so and shows_proof)))


def is_formal(mail: Mail) -> bool:
    """Returns whether a mail has the machine-readable fields of a bounce or complaint report.

    No person's mail program writes those fields.
    """
    names_complainant = b"x-hmxmroriginalrecipient" in mail.enclosed[:_MAX_HEAD].lower()
    has_fields = mail.delivery_status.strip() or mail.feedback_report.strip()
    return bool(has_fields or names_complainant or "x-failed-recipients" in mail.headers)


def is_mail_system_sender(envelope_sender: str) -> bool:
    return bool(_NULL_PATH.search(envelope_sender))


def is_automatic(mail: Mail) -> bool:
    headers = mail.headers
    return bool(
        headers["auto-submitted"].lower().startswith("auto")
        or headers["precedence"].lower() == "auto_reply"
        or any(name in headers for name in ("x-autoreply", "x-autorespond"))
        or _AUTO_REPLY_SUBJECT.search(mail.subject)
    )


def _has_null_path(mail: Mail) -> bool:
    return "return-path" in mail.headers and is_mail_system_sender(mail.headers["return-path"])
