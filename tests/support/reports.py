"""Mail as a server or a mailbox provider sends it back."""


def _report(kind, fields, original, to):
    head = original.partition(b"\r\n\r\n")[0].decode()
    return (
        (
            f"From: Mail Delivery System <MAILER-DAEMON@mx.example.com>\nTo: {to}\n"
            "Subject: A report\nMIME-Version: 1.0\n"
            f"Content-Type: multipart/report; report-type={kind}; boundary=B\n\n"
            "--B\nContent-Type: text/plain\n\nSee below.\n"
            f"--B\nContent-Type: message/{kind}\n\n{fields}\n"
            f"--B\nContent-Type: text/rfc822-headers\n\n{head.replace(chr(13), '')}\n\n--B--\n"
        )
        .replace("\n", "\r\n")
        .encode()
    )


def bounce(mail, status="5.1.1", words="550 5.1.1 User unknown", *, recipient=None, raw=None):
    """For a mail that the relay has received."""
    fields = (
        f"Reporting-MTA: dns; mx.example.com\n\nFinal-Recipient: rfc822; "
        f"{recipient or mail.recipient}\nAction: failed\nStatus: {status}\n"
        f"Diagnostic-Code: smtp; {words}\n"
    )
    return _report("delivery-status", fields, mail.raw if raw is None else raw, mail.sender)


def mailbox_full(mail):
    return bounce(mail, "4.2.2", "452 4.2.2 Mailbox full")


def complaint(mail, to="abuse@acme.test"):
    """With the recipient blacked out, as providers do."""
    original = mail.raw.replace(mail.recipient.encode(), b"redacted@example.com")
    return _report("feedback-report", "Feedback-Type: abuse\nVersion: 1\n", original, to)


def reply(mail, text, **headers):
    fields = {"From": mail.recipient, "To": mail.sender, "In-Reply-To": mail["Message-ID"]}
    lines = [f"{name.replace('_', '-')}: {value}" for name, value in (fields | headers).items()]
    return "\r\n".join([*lines, "Subject: Re: Hello", "", text, ""]).encode()
