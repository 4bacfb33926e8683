import pytest

from sendara.delivery.transports.smtp_classifier import Stage, classify
from sendara.delivery.transports.smtp_wire import Reply

CASES = """
RCPT HARD_BOUNCE    550 5.1.1 The email account that you tried to reach is not there
RCPT HARD_BOUNCE    550 5.1.10 RESOLVER.ADR.RecipientNotFound
RCPT HARD_BOUNCE    550 5.2.1 This mailbox is disabled
RCPT HARD_BOUNCE    550 No such user here
RCPT HARD_BOUNCE    554 delivery error: This user doesn't have a yahoo.com account
RCPT HARD_BOUNCE    550 5.7.17 Mailbox owner has changed
RCPT SOFT_BOUNCE    550 5.2.1 <disabled@example.com> is receiving mail too quickly
RCPT SOFT_BOUNCE    552 5.2.2 Mailbox full
RCPT SOFT_BOUNCE    552 5.2.2 User has exceeded daily message quota
RCPT DEFERRED       450 4.2.1 Recipient rate limit exceeded
RCPT REFUSED        550 5.7.1 Blocked by policy
RCPT REFUSED        550 5.7.1 Unknown user or blocked, we will not say
RCPT REFUSED        550 5.4.1 Recipient address rejected: Access denied
RCPT REFUSED        550 Host 10.5.1.1 is listed
RCPT DEFERRED       450 4.1.1 User unknown, for now
RCPT DEFERRED       452 4.2.2 Over quota
RCPT DEFERRED       552 Too many recipients
RCPT SENDER_REFUSED 550 5.1.1 <a@example.com>: Sender address rejected: User unknown
RCPT SENDER_REFUSED 553 5.1.8 Domain of the return path does not resolve
RCPT SENDER_REFUSED 554 5.7.1 <a@example.com>: Relay access denied
RCPT THROTTLED      421 4.7.0 Closing
MAIL SENDER_REFUSED 550 5.1.1 User unknown
MAIL SENDER_REFUSED 451 4.3.0 Busy
MAIL REFUSED        552 5.3.4 Message too big
MAIL RELAY_FAULT    530 5.7.0 Must issue a STARTTLS command first
DATA RELAY_FAULT    550 5.4.5 User sending is paused
DATA RELAY_FAULT    454 Throttling failure: Daily message quota exceeded
DATA THROTTLED      454 Throttling failure: Maximum sending rate exceeded
DATA SENDER_REFUSED 554 Message rejected: Email address is not verified.
DATA REFUSED        554 5.6.0 Bad content
DATA REFUSED        550 5.1.1 User unknown
DATA DEFERRED       451 4.3.0 Local error
"""


@pytest.mark.parametrize("case", CASES.strip().splitlines())
def test_a_refusal_is_read_for_whose_fault_it_is(case):
    stage, verdict, code, text = case.split(maxsplit=3)
    assert classify(Stage[stage], Reply(int(code), text)).name == verdict
