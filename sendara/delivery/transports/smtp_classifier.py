"""Classifies an SMTP refusal as being about the recipient, the message, the sender or the relay.

Only a hard bounce suppresses an address, so that verdict needs clear evidence. Codes are from RFC
3463; the phrases cover servers that send a vague code or none.
"""

import re
from enum import Enum, auto

from sendara.delivery.transports import Verdict
from sendara.delivery.transports.smtp_wire import Reply


class Stage(Enum):
    MAIL = auto()
    RCPT = auto()
    DATA = auto()


def _phrases(*patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(patterns), re.IGNORECASE)


_ENHANCED_CODE = re.compile(r"(?<![\d.])[45]\.(\d{1,3}\.\d{1,3})(?!\.?\d)")
_OUR_QUOTA = _phrases(r"daily (\w+ ){0,3}(quota|limit)", r"sending (quota|limit)")
OUR_ACCOUNT = _phrases(
    r"your account (is |has been )(paused|suspended|disabled|locked)",
    "client host.{0,60} (rejected|blocked)",
    "credits exceeded",
    "invalid credentials",
    r"sending (is |has been )?(paused|suspended|disabled)",
    "not authorized to perform",
    "configuration set.{0,80} does not exist",
)
_THROTTLING = _phrases(
    "throttl",
    "rate.?limit",
    "sending rate",
    "too many (messages|connections|requests)",
    "slow down",
)
_NEEDS_LOGIN = _phrases(r"authentication (is )?required", "not authenticated", "must authenticate")
# Postfix and others keep their objections to the sender until RCPT, and SES until the end.
_BLAMES_SENDER = _phrases(
    r"\bsender\b.{0,40}(rejected|denied|invalid|unknown|not (allowed|authori|verif|found|exist))",
    r"(invalid|unknown|unverified|unauthori[sz]ed|bad) sender",
    "sender verif",
    "relay(ing)? (access )?(is )?(denied|not (permitted|allowed))",
    "unable to relay",
    "address is not verified",
    "verified sender identity",
    "sendasdenied",
)
_NO_SUCH_USER = _phrases(
    "(user|recipient|mailbox) (is )?unknown",
    "unknown (user|recipient|mailbox)",
    "no such (user|recipient|mailbox|address)",
    r"(user|recipient|mailbox|account|address).{0,20} (does not|doesn't) exist",
    "(user|recipient|mailbox) not found",
    r"doesn't have a \S+ account",
)
_DISABLED = _phrases("disabled", "inactive", "deactivated")
_ADDRESS_IN_TEXT = re.compile(r"\S+@\S+")

_DEAD_ADDRESS = {"1.1", "1.2", "1.3", "1.6", "1.10", "7.13", "7.17", "7.18"}
_VAGUE = {"", "0.0", "1.0", "4.1", "5.0"}
_SOFT = {"2.1", "2.2", "4.4", "4.7"}
_BAD_SENDER = {"1.7", "1.8", "7.27"}
_BAD_MESSAGE = {"2.3", "3.4"}


def classify(stage: Stage, reply: Reply) -> Verdict:
    """Returns what a 4xx or 5xx SMTP reply means, such as a deferral, a bounce or a relay fault."""
    found = _ENHANCED_CODE.search(reply.text)
    status = found[1] if found else ""
    # An address such as disabled@example.com is no evidence of anything.
    text = _ADDRESS_IN_TEXT.sub("", reply.text)
    if stage is Stage.RCPT and status.startswith("2.") and reply.code != 421:
        # The reply is about the recipient's mailbox, even if its text mentions quotas or rates.
        return Verdict.DEFERRED if reply.code < 500 else _classify_permanent(stage, status, text)
    if reply.code in (530, 535) or status == "7.8" or _NEEDS_LOGIN.search(text):
        return Verdict.RELAY_FAULT
    if (reply.code >= 500 and status == "4.5") or _OUR_QUOTA.search(text):
        return Verdict.RELAY_FAULT
    if OUR_ACCOUNT.search(text):
        return Verdict.RELAY_FAULT
    if reply.code == 421 or (reply.code < 500 and _THROTTLING.search(text)):
        return Verdict.THROTTLED
    if status in _BAD_SENDER or _BLAMES_SENDER.search(text):
        return Verdict.SENDER_REFUSED
    if stage is Stage.MAIL:
        too_big = reply.code == 552 or status in _BAD_MESSAGE
        return Verdict.REFUSED if too_big and reply.code >= 500 else Verdict.SENDER_REFUSED
    if reply.code < 500 or "too many recipients" in text.lower():
        return Verdict.RELAY_FAULT if reply.code == 454 else Verdict.DEFERRED
    return _classify_permanent(stage, status, text)


def _classify_permanent(stage: Stage, status: str, text: str) -> Verdict:
    dead = (
        status in _DEAD_ADDRESS
        or (status == "2.1" and _DISABLED.search(text))
        or (status in _VAGUE and _NO_SUCH_USER.search(text))
    )
    if dead and stage is Stage.RCPT:
        return Verdict.HARD_BOUNCE
    return Verdict.SOFT_BOUNCE if status in _SOFT else Verdict.REFUSED
