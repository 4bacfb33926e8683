"""One of each thing that an API can name, made through the APIs."""

from base64 import b64decode, b64encode
from types import SimpleNamespace

from tests.support import flows, omnisend, sequences
from tests.support.api import broadcast_request, send_request
from tests.support.imports import stage
from tests.support.smtp import letter

SLOW = "slow@example.com"  # the relay defers it, so its broadcasts stay under way
REFUSED = "refused@example.com"
LATER = "2030-06-01T00:00:00Z"
GIF = b64decode("R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw==")
LOGO = (
    '<svg xmlns="http://www.w3.org/2000/svg" version="1.2" baseProfile="tiny-ps" '
    'viewBox="0 0 96 96"><title>Shop</title><defs><solidColor id="c"/></defs>'
    '<rect fill="url(#c)"/></svg>'
)
ENCODED_LOGO = b64encode(LOGO.encode()).decode()


async def make_things(app, api, name, *, dns, receiver, relay, smtp):
    """They belong to the account of `api`, and `name` is in the text of each."""
    relay.always("RCPT", "451 4.2.1 busy", address=SLOW)
    relay.always("DATA", "554 5.6.0 no", address=REFUSED)
    receiver.reply = lambda call: LOGO
    it = SimpleNamespace(name=name, url=receiver.url, domain_name=f"{name}.test")
    it.sender, it.email = f"hello@{name}.test", f"{name}@example.com"
    it.domain = (await api.verified_domain(dns, it.domain_name))["id"]
    await api.post(f"/v1/domains/{it.domain}/inbound", {"enabled": True})
    await api.post(f"/v1/domains/{it.domain}/bimi/logo", {"data": ENCODED_LOGO})
    await smtp.deliver(letter(Subject=name, Content_Type="image/png"), it.sender)
    it.inbound = (await api.get("/v1/inbound"))["inbound"][0]["id"]
    it.spare_domain = (await api.add_domain(f"spare.{it.domain_name}"))["id"]
    it.key = (await api.create("/v1/keys", {"name": name}))["id"]
    it.webhook = await _made(api, "/v1/webhooks", endpoint_url=f"{it.url}?{name}")
    for make in (_audience, _mail, _flows, _sequence, _workflow):
        await make(api, it)
    await app.settle()
    it.delivery = (await api.get(f"/v1/webhooks/{it.webhook}/deliveries"))["deliveries"][0]["id"]
    return it


async def make_in_sandbox(app, tester, live):
    """Returns the things again, with the test key's own audience and automations in their place."""
    it = SimpleNamespace(**vars(live))
    for make in (_audience, _flows, _sequence, _workflow):
        await make(tester, it)
    await app.settle()
    return it


async def _made(api, path, **fields):
    return (await api.create(path, fields))["id"]


async def _audience(api, it):
    it.contact = await api.contact(it.email, first_name=it.name, tags=[it.name])
    it.other_contact = await api.contact(f"other.{it.email}")
    it.list = await api.list(it.contact, name=it.name)
    it.other_list = await api.list(name=f"other {it.name}")
    it.segment = await api.list(name=f"{it.name}s", list_type="dynamic", segment_rules={})
    form = {"name": it.name, "list_id": it.list, "from_email": it.sender, "double_opt_in": True}
    form = await api.create("/v1/forms", form)
    it.form, it.slug = form["id"], form["slug"]
    await api.suppress(f"gone.{it.email}")
    file = await stage(api, f"email\nimported.{it.email}\nbroken@")
    it.job = (await api.post("/v1/contacts/import", file))["id"]
    it.file = (await stage(api, f"email\nstaged.{it.email}"))["s3_key"]


async def _mail(api, it):
    it.template = await api.template(name=it.name, subject=it.name, body_html="<p>Hi</p>")
    it.asset = (await api.call("POST", "/v1/uploads", 201, files={"file": ("a.gif", GIF)}))["id"]
    it.tester = await _made(api, "/v1/test-recipients", email=f"tester.{it.email}")
    usual = send_request(it.email, subject=it.name, metadata={"from_email": it.sender})
    it.message = await _made(api, "/v1/send", **usual, idempotency_key=it.name)
    it.scheduled = await _made(api, "/v1/send", **usual, scheduled_at=LATER)
    usual = broadcast_request([it.email], from_email=it.sender, name=it.name)
    it.draft = await _made(api, "/v1/broadcasts", **usual)
    it.broadcast = (await api.post("/v1/send/bulk", usual, 202))["id"]
    it.planned = await _made(api, "/v1/broadcasts", **usual, scheduled_at=LATER)
    it.failed = await api.broadcast([REFUSED], from_email=it.sender, name=it.name)
    it.under_way, it.held = [
        await api.broadcast([SLOW], from_email=it.sender, name=it.name) for _ in range(2)
    ]
    await api.post(f"/v1/broadcasts/{it.held}/hold")


async def _flows(api, it):
    steps = (flows.wait(days=1), flows.email(it.name))
    flow = await flows.Flow.start(api, *steps, name=it.name, from_email=it.sender)
    it.flow, it.run = flow.id, await _made(api, f"{flow.path}/runs", contact_id=it.contact)
    it.other_flow = (await flows.Flow.draft(api, flows.wait(days=1), name=it.name)).id
    trigger = {"trigger_type": "tag_added", "trigger_config": {"tag": "go"}}
    steps = [{"type": "email", "subject": it.name, "body_html": "<p>Hi</p>"}]
    drip = {"name": it.name, "from_email": it.sender, "steps": steps, **trigger}
    it.drip = await _made(api, "/v1/automations", **drip)


async def _sequence(api, it):
    sequence = await sequences.Sequence.make(api, label=it.name)
    it.sequence = sequence.id
    it.first_step = await sequence.add(sequences.delay())
    await sequence.add(sequences.delay())
    it.step = await sequence.add(sequences.mail(it.name))
    it.other_sequence = (await sequences.Sequence.make(api, label=it.name)).id
    await sequence.enrol(it.email)
    it.numbered_segment = (await api.get("/api/v1/segments"))["segments"][0]["id"]


async def _workflow(api, it):
    shop = await omnisend.Shop.open(api)
    made = await shop.draft(omnisend.delay(), shop.email(it.name), name=it.name)
    it.workflow, it.block = made["id"], made["blocks"][1]["id"]
    it.running_workflow = (await shop.start(omnisend.delay(), shop.email(), name=it.name))["id"]
    it.hex_template = shop.template_id
    it.spare_template = (await omnisend.Shop.open(api)).template_id
    it.hex_contact = (await api.get("/api/contacts", email=it.email))["contacts"][0]["id"]
    it.hex_segment = (await api.get("/api/segments"))["segments"][0]["segmentID"]
