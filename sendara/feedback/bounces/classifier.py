"""Judges a failure: is the address dead, and if not, does the cause lie with its mailbox?

A hard bounce suppresses an address for good, so any sign of another cause outweighs the signs of a
dead one. Codes are from RFC 3463.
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


def judge(status: str, text: str) -> tuple[Kind, bool]:
    """HARD or SOFT, and for SOFT whether the recipient's side is to blame."""
    return _judge(status, text, prose="")


def spares_address(status: str, text: str) -> bool:
    """Whether the words give a cause that is no sign of a dead address."""
    text = _without_names(text)
    subjects = {code[2:] for code in _failure_codes(f"{status} {text}")}
    is_full = "2.2" in subjects or phrases.FULL.search(text)
    return bool(is_full or _is_about_our_mail(subjects, _REPEATED_CODE.sub(" ", text)))


def failure(recipient: str | None, status: str, words: str, prose: str = "") -> Finding:
    """`prose` is what the reporter says beside the words. It can only speak against HARD."""
    kind, blames_mailbox = _judge(status, words, prose)
    detail = one_line(words) or "no reason given"
    return Finding(kind, recipient, _finest_status(f"{status} {words}"), detail, blames_mailbox)


def _judge(status: str, text: str, prose: str) -> tuple[Kind, bool]:
    text = _without_names(text)
    codes = _failure_codes(f"{status} {text}")
    subjects = {code[2:] for code in codes}
    words = _REPEATED_CODE.sub(" ", text)
    if phrases.NULL_MX.search(words):  # Sendmail gives the recipient's null MX the sender's code
        subjects.discard("7.27")
    story = f"{words} {_without_names(prose)}"
    if "2.2" in subjects:
        return Kind.SOFT, True
    if _is_about_our_mail(subjects, words) or phrases.BEFORE_THE_RECIPIENT.search(story):
        return Kind.SOFT, False
    if phrases.FULL.search(story):
        return Kind.SOFT, True
    dead = _says_dead(subjects, words, after_message=bool(phrases.AFTER_THE_MESSAGE.search(story)))
    if dead and _is_permanent(codes, text):
        return Kind.HARD, False
    troubled = phrases.SUSPENDED.search(words) or phrases.UNREACHABLE.search(words)
    return Kind.SOFT, bool(dead or troubled or subjects & _MAILBOX_TROUBLE)


def _without_names(text: str) -> str:
    """A name such as disabled@spam.example.com is no evidence of anything."""
    text = _LINK.sub("", " ".join(text[:_MAX_TEXT].split()))
    return _HOST.sub("@", ADDRESS.sub("@", text))


def _failure_codes(text: str) -> list[str]:
    return [code for code in STATUS.findall(text) if code[0] != "2"]


def _finest_status(text: str) -> str:
    codes = _failure_codes(text)
    return min(codes, key=lambda code: (code[2:] == "0.0", code[2:] in _VAGUE), default="")


def _is_about_our_mail(subjects: set[str], words: str) -> bool:
    coded = any(one in _OUR_MAIL or one[0] in "67" for one in subjects - _DEAD_ADDRESS)
    return coded or bool(phrases.ABOUT_OUR_MAIL.search(words))


def _says_dead(subjects: set[str], words: str, *, after_message: bool) -> bool:
    if subjects & _DEAD_ADDRESS or phrases.NO_ACCOUNT.search(words):
        return True
    if "2.1" in subjects and phrases.DISABLED.search(words):
        return True
    if after_message:
        return False
    # This includes 5.4.4, where the words say that the domain is not there at all.
    return bool(phrases.NO_SUCH_USER.search(words) or phrases.NO_SUCH_DOMAIN.search(words))


def _is_permanent(codes: list[str], text: str) -> bool:
    """Servers also give up on a failure that was temporary, and call that permanent."""
    if phrases.FOR_NOW.search(text) or any(code[0] == "4" or code == "5.4.7" for code in codes):
        return False
    reply = REPLY_CODE.search(text)
    return not reply or reply[1] == "5"
