import base64
import csv
import json
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sendara.feedback.bounces import Finding, Kind, classify, read

DAEMON = "From: MAILER-DAEMON@mx.example.net\nTo: bounce+7@shop.example\nSubject: Failure notice"
PERSON = "From: ada@example.com\nTo: bounce+7@shop.example"
ORIGINAL = "Message-ID: <m7@shop.example>\nTo: ada@example.com\nSubject: Hello\n\nHello"
UNKNOWN = "Action: failed\nStatus: 5.1.1\nDiagnostic-Code: smtp; 550 5.1.1 User\n unknown"


def plain(body, headers=DAEMON):
    return f"{headers}\n\n{body}\n".encode()


def multipart(*parts, headers=DAEMON, kind="report"):
    body = "".join(f"--edge\nContent-Type: {label}\n\n{text}\n" for label, text in parts)
    return plain(f"{body}--edge--", f"{headers}\nContent-Type: multipart/{kind}; boundary=edge")


def dsn(fields=UNKNOWN, text="Not delivered.", original=("message/rfc822", ORIGINAL)):
    status = f"Reporting-MTA: dns; mx\n\nFinal-Recipient: rfc822; ada@example.com\n{fields}"
    return multipart(("text/plain", text), ("message/delivery-status", status), original)


def arf(fields, original=ORIGINAL):
    parts = ("text/plain", "A report."), ("message/feedback-report", fields)
    return multipart(*parts, ("message/rfc822", original), headers="From: fbl@example.net")


def outcomes(raw):
    return [(finding.recipient, finding.kind) for finding in read(raw).findings]


CAUSES = """
hard    5.1.1  550 Nobody
hard    5.1.10 RESOLVER.ADR.RecipientNotFound
hard    5.0.0  550 5.1.2 Bad destination
hard    5.2.1  550 This account is disabled
hard    5.7.17 550 Mailbox owner has changed
hard    5.3.0  553 <ada@example.com>... No such user here
hard    5.4.4  Host or domain name not found
hard    5.1.1  550 <spam@blocked.example.com> unknown at spam.example.com
hard    -      550-The email account that you tried to reach does 550 not exist
hard    -      554 This user doesn't have a yahoo.com account (in reply to end of DATA command)
hard    -      550 User ada not found
hard    -      Unrouteable address
hard    -      Domain example.com does not accept mail (nullMX)
hard    -      550 Empfänger unbekannt
hard    -      550 Destinataire inconnu
hard    -      550 用户不存在
mailbox 5.2.2  552 Out of storage and inactive
mailbox 5.0.0  550 Mailbox is full
mailbox 5.2.1  550 <disabled@example.com> cannot be mailed
mailbox 5.2.1  550 Account temporarily disabled
hard    5.7.27 550 Host does not accept mail
hard    -      550 The account has been closed
hard    -      550 Recipient rejected: no account by that name here
other   5.7.27 550 Sender address has null MX
other   -      550 Return address domain does not exist
other   -      501 Syntax error: invalid address
mailbox -      Name service error for example.com: Host not found, try again
mailbox 5.4.4  Unable to route
mailbox 5.5.0  550 Requested action not taken: mailbox unavailable
mailbox 4.4.7  Message expired
mailbox 4.1.1  450 User unknown
mailbox 5.0.0  450 User unknown
mailbox 4.0.0  Domain name not found
other   5.7.1  550 User unknown
other   5.1.1  550 5.7.1 Go away
other   5.1.8  553 Domain does not exist
other   5.1.1  550 <a@shop.example>: Sender address rejected: User unknown
other   5.1.1  550 Too many recipients this hour
other   5.2.1  550 This user is receiving mail at a rate that is too high
other   5.3.4  552 Message exceeds the mailbox's limit
other   4.4.7  Expired: 421 your IP is on a blocklist
other   5.4.1  550 Recipient address rejected: Access denied
other   5.0.0  5.1.0 - Unknown address error 554-'No'
other   -      550 IP address not found
other   -      550 Sending domain does not exist
other   -      550 Invalid address in To header
other   -      550 Unknown user (in reply to end of DATA command)
other   -      550 No such user (in reply to MAIL FROM command)
other   -      550 Host 10.5.1.1 says no to <user-unknown@example.com>
other   -      554 Error: no valid recipients
"""


@pytest.mark.parametrize("case", CAUSES.strip().splitlines())
def test_a_failure_is_judged_by_its_cause(case):
    cause, status, text = case.split(maxsplit=2)
    kind = Kind.HARD if cause == "hard" else Kind.SOFT
    assert classify(status.strip("-"), text) == (kind, cause == "mailbox")


@pytest.mark.parametrize("start", [b"", b"From MAILER-DAEMON Thu Jan  1 00:00:00 2026\n"])
@pytest.mark.parametrize("newline", [b"\n", b"\r\n"])
def test_a_status_notification_is_read_whole(start, newline):
    report = read((start + b"Delivered-To: box@shop.example\n" + dsn()).replace(b"\n", newline))
    assert report.findings == (
        Finding(Kind.HARD, "ada@example.com", "5.1.1", "550 5.1.1 User unknown", False),
    )
    assert report.envelope_to == ("box@shop.example", "bounce+7@shop.example")
    assert "<m7@shop.example>" in report.original
    assert report.readable


@pytest.mark.parametrize("gap", ["\n", "\n\n"])
def test_each_recipient_has_a_finding_and_the_gravest_stands_for_the_report(gap):
    raw = dsn(f"Action: failed\nStatus: 5.2.2{gap}Final-Recipient: bob@example.com\n{UNKNOWN}")
    assert outcomes(raw) == [("ada@example.com", "soft"), ("bob@example.com", "hard")]
    assert read(raw).kind is Kind.HARD


@pytest.mark.parametrize("action", ["delayed", "delivered", "relayed", "expanded"])
def test_only_a_failed_delivery_is_a_bounce(action):
    assert outcomes(dsn(UNKNOWN.replace("failed", action))) == [("ada@example.com", "none")]


def test_the_address_we_sent_to_is_reported_rather_than_its_forward():
    raw = dsn(f"Original-Recipient: rfc822;alias@example.org\n{UNKNOWN}")
    assert outcomes(raw) == [("alias@example.org", "hard")]


@pytest.mark.parametrize(
    ("diagnostic", "text", "kind"),
    [
        ("", "ada@example.com: 550 No such user", "hard"),
        ("550 No", "The address wasn't found, or cannot receive mail.", "soft"),
        ("550 Unknown user", "550 Unknown user (in reply to RCPT TO command)", "hard"),
        ("550 Unknown user", "550 Unknown user (in reply to end of\n DATA command)", "soft"),
        ("550 Unknown user", ">>> DATA\n<<< 550 Unknown user\n554 Service unavailable", "soft"),
        ("550 Unknown user", ">>> MAIL From:<a@shop.example>\n<<< 550 Unknown user", "soft"),
        ("550 Unknown user", "The mailbox is full.", "soft"),
    ],
)
def test_prose_fills_in_for_vague_fields_and_can_cast_doubt_on_them(diagnostic, text, kind):
    fields = f"Action: failed\nStatus: 5.0.0\nDiagnostic-Code: smtp; {diagnostic}"
    assert read(dsn(fields, text)).kind == kind


def test_fields_are_found_when_the_parts_are_broken():
    report = read(dsn().replace(b"boundary=edge", b"boundary=other"))
    assert report.kind is Kind.HARD
    assert "<m7@shop.example>" in report.original


def test_a_bounce_is_found_inside_a_gateways_notice():
    inner = dsn().decode().replace("edge", "edge-2")
    raw = multipart(("text/plain", "Undeliverable."), ("message/rfc822", inner), kind="mixed")
    assert outcomes(raw) == [("ada@example.com", "hard")]


@pytest.mark.parametrize(
    ("body", "kind"),
    [
        ("<ada@example.com>:\nSorry, no mailbox here by that name. (#5.1.1)", "hard"),
        ("Unknown user: ada@example.com", "hard"),
        (
            "Ask postmaster@example.net.\n\nMail to ada@example.com failed:\n550 No such user",
            "hard",
        ),
        ("ada@example.com\n 550 5.1.1\n <bounce+7@shop.example>: Sender rejected", "soft"),
        ("Your message\n Subject: User unknown\nwas not delivered to ada@example.com", "soft"),
        ("ada@example.com failed\n\n--- Original message ---\n\n550 5.1.1 User unknown", "soft"),
        ("ada@example.com failed\n\nReceived: by mx\n\n550 5.1.1 User unknown", "soft"),
        ("ada@example.com failed\n\nFrom: a\nTo: b\nDate: c\n\n550 5.1.1 User unknown", "soft"),
        ("ada@example.com: host unknown\nThe message will be retried for two days.", "none"),
        ("Your message was successfully delivered to ada@example.com", "none"),
    ],
)
def test_a_notice_in_prose_is_read_up_to_the_original(body, kind):
    assert outcomes(plain(body)) == [("ada@example.com", kind)]


def test_prose_about_one_recipient_is_no_evidence_about_another():
    raw = plain(
        "<ada@example.com>\n<bob@example.com>\n\nTranscript:\n"
        ">>> RCPT To:<ada@example.com>\n<<< 550 User unknown\n"
        ">>> RCPT To:<bob@example.com>\n<<< 554 No"
    )
    assert outcomes(raw) == [("ada@example.com", "hard"), ("bob@example.com", "soft")]


@pytest.mark.parametrize(
    ("label", "body"),
    [
        ("text/html", b"<p>ada@example.com</p><p>User <b>unknown</b></p>"),
        ("text/plain; charset=koi8-r", "ada@example.com: нет такого адреса".encode("koi8-r")),
        ("text/plain", "ada@example.com ユーザーが存在しません".encode("iso-2022-jp")),
        ("text/plain; charset=nonsense", b"ada@example.com: \xff\0 user unknown"),
    ],
)
def test_a_notice_is_decoded(label, body):
    headers = f"{DAEMON}\nContent-Type: {label}\nContent-Transfer-Encoding: base64"
    assert outcomes(plain(base64.b64encode(body).decode(), headers)) == [
        ("ada@example.com", "hard")
    ]


@pytest.mark.parametrize(
    "raw",
    [
        dsn(
            original=(
                "text/rfc822-headers\nContent-Transfer-Encoding: base64",
                base64.b64encode(ORIGINAL.encode()).decode(),
            )
        ),
        dsn(original=("text/plain", ORIGINAL)),
        plain(f"ada@example.com failed\n\nBelow is a copy of the message.\n\n{ORIGINAL}"),
        plain("ada@example.com failed", f"{DAEMON}\nIn-Reply-To: <m7@shop.example>"),
        arf("Feedback-Type: abuse\nOriginal-Mail-From: <m7@shop.example>", original=""),
    ],
)
def test_our_own_ids_are_kept_wherever_they_come_back(raw):
    assert "<m7@shop.example>" in read(raw).original


@pytest.mark.parametrize(
    ("headers", "detail"),
    [
        (f"{PERSON}\nSubject: Re: Hello", "not a report"),
        (f"{PERSON}\nSubject: Undeliverable: Hello", "not a report"),
        ("From: postmaster@example.com\nSubject: Re: Undeliverable", "not a report"),
        (f"{PERSON}\nReturn-Path: <>\nAuto-Submitted: auto-replied", "an automatic reply"),
        ("From: postmaster@example.com\nSubject: Automatic reply: Hello", "an automatic reply"),
    ],
)
def test_people_and_auto_responders_make_no_bounce(headers, detail):
    report = read(plain("Mail cannot be delivered to bob@example.com: 550 user unknown", headers))
    assert report.findings == (Finding(Kind.NONE, None, "", detail, False),)


@pytest.mark.parametrize("forwarded", [dsn(), arf("Feedback-Type: abuse")])
def test_a_forwarded_report_is_none(forwarded):
    inner = ("message/rfc822", forwarded.decode().replace("edge", "inner"))
    raw = multipart(("text/plain", "Look"), inner, headers=PERSON, kind="mixed")
    assert read(raw).kind is Kind.NONE


@pytest.mark.parametrize(
    ("raw", "expected"),
    [
        (arf("Feedback-Type: abuse"), ("ada@example.com", "complaint")),
        (arf("Feedback-Type: opt-out\nOriginal-Rcpt-To: b@x.org"), ("b@x.org", "complaint")),
        (arf("Feedback-Type: abuse", "To: redacted@example.com"), (None, "complaint")),
        (arf("Feedback-Type: not-spam"), (None, "none")),
        (arf("Feedback-Type: auth-failure"), (None, "none")),
        (
            multipart(("message/rfc822", "X-HmXmrOriginalRecipient: b@x.org"), headers=PERSON),
            ("b@x.org", "complaint"),
        ),
        (plain("", f"{PERSON}\nX-Apple-Unsubscribe: true"), ("ada@example.com", "complaint")),
    ],
)
def test_a_feedback_report_is_read_by_its_type(raw, expected):
    assert outcomes(raw) == [expected]


ADA = [{"emailAddress": "ada@example.com", "status": "5.1.1"}]


@pytest.mark.parametrize("enveloped", [False, True])
@pytest.mark.parametrize(
    ("notification", "kind"),
    [
        ({"bounce": {"bounceType": "Permanent", "bouncedRecipients": ADA}}, "hard"),
        ({"bounce": {"bounceType": "Transient", "bouncedRecipients": ADA}}, "soft"),
        ({"complaint": {"complainedRecipients": ADA}}, "complaint"),
        ({"complaint": {"complainedRecipients": ADA, "complaintFeedbackType": "not-spam"}}, "none"),
    ],
)
def test_an_ses_notification_is_read_from_mail(notification, kind, enveloped):
    body = json.dumps({"Message": json.dumps(notification)} if enveloped else notification)
    assert read(plain(f"{body}\n\n--\nA footer", "From: no-reply@example.net")).kind == kind


@pytest.mark.parametrize("raw", [b"", b"\x89PNG\r\n\x1a\n\0\0", b"just some words"])
def test_what_is_not_mail_is_unreadable(raw):
    report = read(raw)
    assert not report.readable
    assert report.findings == (Finding(Kind.NONE, None, "", "not a mail message", False),)


def assert_sound(report):
    assert report.findings
    assert len(report.original.encode().decode()) <= 64_000
    for finding in report.findings:
        assert finding.detail != "could not be parsed"
        assert finding.detail.isprintable()
        assert len(finding.detail) <= 500
        assert finding.kind is Kind.SOFT or not finding.blames_mailbox


EXTREMES = {
    "nesting": "".join(
        f"Content-Type: multipart/mixed; boundary={n}\n\n--{n}\n" for n in range(5000)
    ),
    "parameters": 'Content-Type: multipart/mixed; a="' + ";" * 500_000,
    "continuations": "Content-Type: text/plain; charset*=a; charset*0=b\n\nfailed",
    "surrogates": "Content-Type: text/plain; charset=utf-7\n\n+2AA-\nReceived: +2AA-",
    "no charset": "Content-Type: text/plain; charset=hex\n\nfailed",
    "json": "\n" + "[" * 100_000,
    "recipients": "\n" + "".join(f"a{n}@example.com: 550 no\n" for n in range(50_000)),
}


@pytest.mark.parametrize("name", EXTREMES)
def test_extreme_mail_is_read_within_bounds(name):
    assert_sound(read(f"{DAEMON}\n{EXTREMES[name]}".encode()))


@given(
    st.sampled_from([b"", dsn(), arf("Feedback-Type: abuse"), plain("a@example.com: 550 no")]),
    st.lists(st.tuples(st.integers(0, 600), st.integers(0, 20), st.binary()), max_size=5),
)
def test_reading_never_raises(raw, edits):
    for start, length, inserted in edits:
        raw = raw[:start] + inserted + raw[start + length :]
    assert_sound(read(raw))


def test_real_bounces_are_found_and_the_living_are_spared(corpora):
    folder = corpora / "bounces"
    rows = list(csv.DictReader((folder / "expected.tsv").read_text().splitlines(), delimiter="\t"))
    total = Counter(row["kind"] for row in rows)
    seen = Counter((row["kind"], read((folder / row["file"]).read_bytes()).kind) for row in rows)

    assert seen["hard", Kind.HARD] / total["hard"] >= 0.9
    assert seen["complaint", Kind.COMPLAINT] / total["complaint"] >= 0.9
    wrongly_hard = seen["soft", Kind.HARD] + seen["none", Kind.HARD]
    assert wrongly_hard / (total["soft"] + total["none"]) <= 0.01
