"""Tests that an erasure finds an address however it is written, and no import undoes it."""

import email.policy
from base64 import b64encode
from email.header import Header
from email.message import EmailMessage
from urllib.parse import quote

import pytest

from tests.operations.test_privacy import ANN, ERASE, EXPORT, PHONE, SURNAME, traces
from tests.support.clients.api import picked, send_request
from tests.support.clients.flows import Flow, post_event
from tests.support.clients.imports import contacts_of, counts, download, import_file

OLD_FILE = f"""email,last name,phone,referrer,status
{ANN},{SURNAME},{PHONE},,active
{ANN.upper()},{SURNAME},,,active,one too many
,{SURNAME},{PHONE},,active
bob@example.com,,,Ann <{ANN}>,active
no address,,,{ANN},active
"""


async def test_the_old_file_does_not_bring_her_back(app):
    await import_file(app, OLD_FILE)
    await app.post(ERASE, {"person": ANN})

    for dry_run in (True, False):
        job = await import_file(app, OLD_FILE, dry_run=dry_run)
        assert counts(job) == {"erased": 3, "unchanged": 1, "refused": 1}
    assert job["success_count"] == 1
    assert b"quillon" not in await download(app, f"/v1/contacts/imports/{job['id']}/refused")

    rows = [{"email": ANN, "email_consent": "unsubscribed"}, {"email": "cy@example.com"}]
    result = await app.post("/v1/contacts/import/inline", {"rows": rows})
    picked(result["summary"], valid=1, erased=1)
    assert await traces(app) == {"staged_pieces"}
    await app.advance(days=2)
    assert await traces(app) == set()
    assert (await app.post(EXPORT, {"person": ANN}))["opt_outs"]


async def test_after_her_own_signup_she_is_an_ordinary_contact(app):
    await app.post(ERASE, {"person": ANN})
    form = {"name": "F", "list_id": await app.list(), "double_opt_in": False}
    slug = (await app.create("/v1/forms", form))["slug"]
    await app.http.post(f"/v1/public/forms/{slug}/submit", json={"email": ANN})

    assert counts(await import_file(app, f"email,tags\n{ANN},vip")) == {"updated": 1}
    await app.delete(f"/v1/contacts/{(await contacts_of(app))[ANN]['id']}")
    assert counts(await import_file(app, ANN)) == {"new": 1}

    await app.post(ERASE, {"person": ANN})
    assert counts(await import_file(app, ANN)) == {"erased": 1}


@pytest.mark.parametrize("named", ["new@example.com", ANN])
async def test_an_earlier_address_that_was_suppressed_and_never_mailed_goes(app, named):
    contact_id = await app.contact(ANN)
    await app.suppress(ANN)
    await app.update_contact(contact_id, email="new@example.com")
    exported = await app.post(EXPORT, {"person": contact_id})

    erased = await app.post(ERASE, {"person": named})
    assert (await traces(app), erased["still_blocked"]) == (set(), True)
    assert ANN in exported["addresses"]


@pytest.mark.parametrize(
    "written",
    [
        "quillon&#64;example.com quillon&#x40;example&period;com quillon&amp;commat;example.com",
        "".join(f"&#{ord(letter)};" for letter in ANN),
        f"quillon%2540example%2Ecom {quote(quote(f'<{ANN}>'))}",
        r"quillon\u0040example.com \u003cquillon@example.com\u003e",
        f"https://example.com/?who={b64encode(f'to={ANN}'.encode()).decode()}",
        "=?utf-8?q?Ask_quil?= =?utf-8?Q?lon=40example=2Ecom?=",
    ],
)
async def test_an_escaped_address_goes_from_other_peoples_data(app, written):
    await app.contact("bob@example.com", attributes={"note": f"See {written} today"})
    await app.post(ERASE, {"person": ANN})

    note = (await contacts_of(app))["bob@example.com"]["attributes"]["note"]
    assert note.startswith("See ") and note.endswith(" today")
    assert [one for one in written.split() if one in note] == []


def mail_mentioning_her():
    """Returns a mail with the erased address in each part, at every base64 offset."""
    inner = EmailMessage()
    inner.set_content(f"Inner {ANN}", cte="base64")
    mail = EmailMessage(email.policy.SMTP)
    mail["From"], mail["To"] = "shop@acme.test", "bob@example.com"
    lines = "\n".join(f"{'é' * n} {ANN} mac{ANN}" for n in range(60))
    mail.set_content(lines, cte="base64")
    html = lines.replace("@", "&#64;")
    mail.add_alternative(html, subtype="html", cte="quoted-printable")
    mail.add_attachment(b"\0\xff " + ANN.encode(), "application", "octet-stream")
    mail.add_attachment(inner.as_bytes(), "application", "octet-stream", filename="inner.eml")
    subject = Header(f"{'é' * 18} {ANN} kept", "utf-8").encode(linesep="\r\n")
    return f"Subject: {subject}\r\n".encode() + mail.as_bytes()


def readable(raw):
    mail = email.message_from_bytes(raw, policy=email.policy.default)
    parts = [one for one in mail.walk() if not one.is_multipart()]
    contents = [(one.get_filename(), one.get_payload(decode=True)) for one in parts]
    texts = [readable(data) if name else data.decode(errors="ignore") for name, data in contents]
    return " ".join([str(mail["Subject"]), *texts]).replace("&#64;", "@")


async def test_her_address_goes_from_every_part_of_another_persons_mail(app, smtp, dns):
    await app.restart(relays=[])
    await app.verified_domain(dns)
    await app.post("/v1/domains/shop.test/inbound", {"enabled": True})
    await smtp.submit(mail_mentioning_her(), "bob@example.com")
    await smtp.deliver(mail_mentioning_her(), "help@shop.test")
    await app.settle()

    async def stored():
        rows = await app.rows("SELECT raw FROM inbox UNION ALL SELECT data FROM file_pieces")
        return [readable(bytes(raw)) for (raw,) in rows]

    assert [text.count(f" {ANN}") for text in await stored()] == [123] * 3
    await app.post(ERASE, {"person": ANN})
    for text in await stored():
        assert (text.count(f" {ANN}"), text.count(f" mac{ANN}"), " kept" in text) == (0, 120, True)


async def test_her_address_goes_from_an_attachment_that_can_then_be_sent_whole_again(app, relay):
    data = b"\0" * (1024 * 1024 - 9) + ANN.encode()  # across two pieces of the stored file
    attachments = [{"filename": "a.bin", "content": b64encode(data).decode()}]
    request = send_request("bob@example.com") | {"attachments": attachments}
    await app.create("/v1/send", request)
    await app.settle()

    await app.post(ERASE, {"person": ANN})
    pieces = await app.rows("SELECT data FROM file_pieces ORDER BY position")
    assert ANN.encode() not in b"".join(piece for (piece,) in pieces)

    await app.create("/v1/send", request)
    await app.settle()
    [attached] = relay.received[-1].parsed.iter_attachments()
    assert attached.get_content() == data


async def test_a_short_link_that_leads_to_her_address_goes(app, twilio):
    for email_address, number in ((ANN, PHONE), ("bob@example.com", "+12025550152")):
        await app.contact(email_address, phone_number=number, sms_consent="subscribed")
    text = {"type": "sms", "text": "See https://example.com/?who={{ email }}"}
    await Flow.start(app, text, triggers=[{"type": "event", "name": "ordered"}])
    for email_address in (ANN, "bob@example.com"):
        await post_event(app, "ordered", email_address)
        await app.settle()

    await app.post(ERASE, {"person": ANN})

    links = [one["Body"].split()[1] for one in twilio.texts]
    assert [(await app.http.get(link)).is_redirect for link in links] == [False, True]
