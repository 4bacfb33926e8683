"""Classifies a bounce as hard or soft, and says whether the recipient's mailbox is to blame.

A hard bounce suppresses an address for good, so any sign of another cause outweighs the signs of a
nonexistent address. Codes are from RFC 3463.
"""

import re

from sendara.feedback.bounces import phrases
from sendara.feedback.bounces.report import Finding, Kind, one_line
from sendara.feedback.bounces.text import ADDRESS

STATUS = re.compile(r"(?<![\w.])[245]\.[0-7]\.\d{1,3}(?!\.?\d)")
REPLY_CODE = re.compile(r"(?<![\w.=/+@-])(?<!\d:)([45])[0-7]\d(?=[ :,-]|$)", re.MULTILINE)
_LINK = re.compile(r"https?://\S+")
_HOST = re.compile(r"(?<![\w.-])(?!RESOLVER\.|QUEUE\.)(?>[\w-]++\.)++[a-z]{2,}+\b")
_REPEATED_CODE = re.compile(r" [45]\d\d[ -](?:[45]\.\d\.\d+ )?")  # on each line of a long reply
_MAX_TEXT = 4000

_DEAD_ADDRESS = {"1.1", "1.2", "1.3", "1.6", "1.10", "7.13", "7.17", "7.18"}
_VAGUE = {"0.0", "1.0"}
_MAILBOX_TROUBLE = {"1.1", "1.2", "2.1", "2.2", "4.1", "4.3", "4.4", "4.7"}
_OUR_MAIL = {"1.7", "1.8", "2.3", "3.4", "4.5", "4.6", "5.3"}


def classify(status: str, text: str) -> tuple[Kind, bool]:
    """Returns whether a bounce is HARD or SOFT, and whether a SOFT one blames the mailbox."""
    return _classify(status, text, prose="")


def spares_address(status: str, text: str) -> bool:
    """Returns whether a bounce blames a full mailbox or our own mail, and not a dead address."""
    text = _without_names(text)
    subjects = {code[2:] for code in _failure_codes(f"{status} {text}")}
    is_full = "2.2" in subjects or phrases.FULL.search(text)
    return bool(is_full or _is_about_our_mail(subjects, _REPEATED_CODE.sub(" ", text)))


def failure(recipient: str | None, status: str, diagnostic: str, prose: str = "") -> Finding:
    """Classifies one recipient's failure by its status and diagnostic, and returns the finding.

    `prose` is the notice's other text, which can only turn a hard bounce into a soft one.
    """
    kind, blames_mailbox = _classify(status, diagnostic, prose)
    detail = one_line(diagnostic) or "no reason given"
    return Finding(
        kind, recipient, _finest_status(f"{status} {diagnostic}"), detail, blames_mailbox
    )


def _classify(status: str, text: str, prose: str) -> tuple[Kind, bool]:
    text = _without_names(text)
    codes = _failure_codes(f"{status} {text}")
    subjects = {code[2:] for code in codes}
    diagnostic = _REPEATED_CODE.sub(" ", text)
    if phrases.NULL_MX.search(
        diagnostic
    ):  # Sendmail gives the recipient's null MX the sender's code
        subjects.discard("7.27")
    full_text = f"{diagnostic} {_without_names(prose)}"
    if "2.2" in subjects:
        return Kind.SOFT, True
    if _is_about_our_mail(subjects, diagnostic) or phrases.BEFORE_THE_RECIPIENT.search(full_text):
        return Kind.SOFT, False
    if phrases.FULL.search(full_text):
        return Kind.SOFT, True
    dead = _says_dead(
        subjects, diagnostic, after_message=bool(phrases.AFTER_THE_MESSAGE.search(full_text))
    )
    if dead and _is_permanent(codes, text):
        return Kind.HARD, False
    troubled = phrases.SUSPENDED.search(diagnostic) or phrases.UNREACHABLE.search(diagnostic)
    return Kind.SOFT, bool(dead or troubled or subjects & _MAILBOX_TROUBLE)


def _without_names(text: str) -> str:
    """Removes links and masks addresses and host names, so their words are not taken as evidence.

    For example, disabled@spam.example.com must not suggest a disabled mailbox or a spam block.
    """
    text = _LINK.sub("", " ".join(text[:_MAX_TEXT].split()))
    return _HOST.sub("@", ADDRESS.sub("@", text))


def _failure_codes(text: str) -> list[str]:
    return [code for code in STATUS.findall(text) if code[0] != "2"]


def _finest_status(text: str) -> str:
    codes = _failure_codes(text)
    return min(codes, key=lambda code: (code[2:] == "0.0", code[2:] in _VAGUE), default="")


def _is_about_our_mail(subjects: set[str], diagnostic: str) -> bool:
    coded = any(subject in _OUR_MAIL or subject[0] in "67" for subject in subjects - _DEAD_ADDRESS)
    return coded or bool(phrases.ABOUT_OUR_MAIL.search(diagnostic))


def _says_dead(subjects: set[str], diagnostic: str, *, after_message: bool) -> bool:
    if subjects & _DEAD_ADDRESS or phrases.NO_ACCOUNT.search(diagnostic):
        return True
    if "2.1" in subjects and phrases.DISABLED.search(diagnostic):
        return True
    if after_message:
        return False
    # This includes 5.4.4, where the text says that the domain does not exist.
    return bool(
        phrases.NO_SUCH_USER.search(diagnostic) or phrases.NO_SUCH_DOMAIN.search(diagnostic)
    )


def _is_permanent(codes: list[str], text: str) -> bool:
    """Returns whether a failure is permanent, not a temporary one that the server gave up on."""
    if phrases.FOR_NOW.search(text) or any(code[0] == "4" or code == "5.4.7" for code in codes):
        return False
    reply = REPLY_CODE.search(text)
    return not reply or reply[1] == "5"
