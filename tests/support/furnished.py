"""An account with one of everything, each with hostile text in it."""

from email.message import EmailMessage

from sendara.accounts import sign_ins, users
from sendara.ids import Kind
from tests.support.api import SENDER
from tests.support.dashboard import HOSTILE, make_user
from tests.support.flows import Flow, email, wait
from tests.support.imports import stage

MARK = "ownmark"
TEXT = f"{MARK} {HOSTILE}"


def with_attachment():
    mail = EmailMessage()
    mail["From"], mail["Subject"] = f"{MARK}@example.com", TEXT
    mail.set_content(TEXT)
    mail.add_attachment(b"<script>", "text", "html", filename=TEXT)
    return mail.as_bytes().replace(b"\n", b"\r\n")


async def furnish(app, admin, smtp, dns, receiver):
    """Returns the ids, by the names that the views' paths give them."""
    address = f"{MARK}@example.com"
    domain = await app.verified_domain(dns, f"{MARK}.test")
    await app.post(f"/v1/domains/{MARK}.test/inbound", {"enabled": True})
    await smtp.deliver(with_attachment(), f"a@{MARK}.test")
    webhook = await app.create("/v1/webhooks", {"endpoint_url": f"{receiver.url}?{MARK}"})
    flow = await Flow.start(app, email(TEXT[:-7], key="hello"), wait(days=1), name=TEXT)
    contact = await app.contact(
        address, first_name=TEXT, tags=["go", TEXT], attributes={TEXT: TEXT}
    )
    list_id = await app.list(contact, name=TEXT)
    await app.list(name=TEXT, list_type="dynamic", segment_rules={"tags": [TEXT]})
    await app.create(
        "/v1/suppressions", {"channel": "email", "recipient": f"x{address}", "reason": TEXT}
    )
    file = await stage(app, f"email,{MARK}\n{address},<b>\n{MARK}<b>,1")
    job = await app.post("/v1/contacts/import", file | {"dry_run": True})
    page = await admin.get("/drafts/new")
    draft = await page.submit("Save", subject=TEXT, source=TEXT, list_ids=list_id, sender=SENDER)
    ids = {
        "automation": flow.id,
        "broadcast": await app.broadcast(name=TEXT, subject=TEXT, audience_list_id=list_id),
        "composition": draft.path.rpartition("/")[2],
        "contact": contact,
        "domain": domain["id"],
        "form": (await app.create("/v1/forms", {"name": TEXT, "list_id": list_id}))["id"],
        "import": job["id"],
        "inbound_mail": (await app.get("/v1/inbound"))["inbound"][0]["id"],
        "key": (await app.create("/v1/keys", {"name": TEXT}))["id"],
        "list": list_id,
        "message": await app.send(address, subject=TEXT, html=TEXT, metadata={TEXT: TEXT}),
        "template": await app.template(name=TEXT, subject=TEXT),
        "webhook": webhook["id"],
    }
    await app.settle()
    deliveries = (await app.get(f"/v1/webhooks/{webhook['id']}/deliveries"))["deliveries"]
    ids |= {"run": (await flow.runs())[0]["id"], "delivery": deliveries[0]["id"]}
    return ids | await _people(app) | {"position": "0", "name": "letter"}


async def _people(app):
    address = await make_user(app, "viewer", email=f"{MARK}@acme.test")

    def ids(tx):
        user = users.by_email(tx, address)
        users.rename(tx, user, TEXT)
        [sign_in] = sign_ins.of(tx, users.by_email(tx, "admin@default.test"))
        encode = tx.keyring.ids.encode
        return {"user": encode(Kind.USER, user.id), "sign_in": encode(Kind.SIGN_IN, sign_in.id)}

    return await app.db.write(ids)
