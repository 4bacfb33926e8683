"""The binary and the installed wheel, each in an empty folder with no Python on its path."""

import pytest

from sendara.core.clock import Clock
from tests.support.clients.dashboard import Tab
from tests.support.clients.flows import LINK, Flow, post_event
from tests.support.clients.imports import counts, import_file
from tests.support.clients.smtp import SmtpClient, raw_mail
from tests.support.fakes.aws import publish
from tests.support.fakes.push import PushService
from tests.support.fakes.twilio import Twilio
from tests.support.fixtures.file_formats import as_xlsx, as_zip
from tests.support.harness.dkim import signature_of
from tests.support.harness.process import BINARY, ROOT, Program
from tests.support.harness.waiting import until

pytestmark = pytest.mark.packages


@pytest.fixture(params=[BINARY, ROOT / "build/wheel/bin/sendara"], ids=["binary", "wheel"])
async def program(request, tmp_path):
    program = Program(tmp_path, request.param)
    program.env |= {"PATH": "/nonexistent", "PYTHONTZPATH": ""}
    yield program
    await program.close()


async def test_it_sends_a_mail_and_has_everything_that_it_loads_late(program, relay):
    relay.secure("starttls", program.folder / "ca.pem")
    await relay.start()
    program.configure(
        relay.port, {"tls": "starttls", "ca_file": "ca.pem"}, sender={"timezone": "Europe/Lisbon"}
    )
    await program.start()
    api = await program.client("--name", "Schlüssel 鍵")
    await api.send("ada@straße.de", message_type="marketing")

    [mail] = await until(lambda: relay.received)
    assert "You are unsubscribed" in (await program.http.post(mail.unsubscribe_url)).text
    assert "Schlüssel 鍵" in await program.output("keys", "list")
    assert "POST /v1/send" in (await program.http.get("/docs")).text
    assert await program.stop() == 0


@pytest.mark.parametrize("program", [ROOT / "build/wheel/bin/sendara"], indirect=True)
async def test_without_the_extra_it_says_how_to_get_the_driver(program):
    program.configure(database={"url": "postgresql://127.0.0.1:1/sendara"})
    ran = await program.run("serve")
    assert (ran.code, ran.err.count("\n")) == (1, 1) and "sendara-server[postgres]" in ran.err


async def test_it_compiles_markup_asks_dns_and_posts_webhooks(program, dns, receiver):
    program.configure(dns={"nameservers": [dns.address]}, outbound={"allow_hosts": ["127.0.0.1"]})
    await program.start()
    api = await program.client()
    await api.create("/v1/webhooks", {"endpoint_url": receiver.url})
    await api.template(body_html=None, body_markdown="# Hi")
    await api.send(
        template_id=await api.template(body_html=None, body_mjml="<mjml><mj-body /></mjml>")
    )
    await api.call("POST", "/v1/uploads", 201, files={"file": b"GIF89a"})
    dns.records["example.com", "MX"] = ["10 mx.example.com."]
    assert (await api.post("/v1/validate", {"email": "a@example.com"}))["valid"]
    assert not (await api.post("/v1/validate", {"email": "a@gone.example.com"}))["valid"]
    await until(lambda: receiver.calls)


@pytest.mark.parametrize("program", [BINARY], indirect=True)
async def test_the_daemon_dies_with_the_binarys_launcher(program):
    await program.start()
    program.process.kill()

    async def is_down():
        return not await program.is_up()

    await until(is_down, interval=0.05)


async def test_it_signs_for_dkim_and_for_ses_and_takes_mail_by_smtp(program, relay, dns, aws):
    smtp = SmtpClient(program.folder / "data")
    program.configure(
        relay.port, dns={"nameservers": [dns.address]}, smtp_server={"port": smtp.port}
    )
    await program.start()
    api = await program.client()
    await api.verified_domain(dns)
    assert "DOCTYPE" in await api.refused(
        "POST", "/v1/domains/shop.test/bimi/logo", files={"file": b"<!DOCTYPE svg><svg/>"}
    )
    await smtp.submit(raw_mail("Grüße", From="a@shop.test"), key=api.key)
    [mail] = await until(lambda: relay.received)
    assert await signature_of(mail.raw, dns)
    await program.stop()

    role = {"access_key_id": "", "secret_access_key": "", "use_instance_role": True, "host": ""}
    program.configure(relay.port, aws.settings | role)
    await program.start()
    message_id = await api.send()
    [mail] = await until(lambda: aws.sent)
    await publish(program.http, mail.event("Delivery"))
    assert await api.status(message_id) == "delivered"


@pytest.fixture
async def fakes():
    async with Twilio() as twilio, PushService(Clock()) as push_service:
        yield twilio, push_service


async def test_it_runs_a_recipe_and_sends_a_text_and_a_push(program, fakes):
    twilio, push_service = fakes
    program.configure(
        server={"public_url": program.url},
        sms=twilio.settings,
        push={"contact": "mailto:ops@acme.test"},
        outbound={"allow_hosts": ["127.0.0.1"]},
    )
    await program.start()
    (program.folder / "flow.json").write_text(
        await program.output("automations", "recipes", "welcome")
    )
    await program.output("automations", "import", "flow.json")
    assert "Hi there" in await program.output("automations", "simulate", "Welcome", "--full")
    assert "SendaraPush" in (await program.http.get("/v1/public/push/subscribe.js")).text

    api = await program.client()
    text = {"type": "sms", "text": "{{ 0 | date: '%Y' }}"}
    await Flow.start(
        api,
        text,
        {"type": "push", "title": "Hi", "text": "There", "url": LINK},
        triggers=[{"type": "event", "name": "go"}],
    )
    contact_id = await api.contact(phone_number="+12025550151", sms_consent="subscribed")
    browser = await push_service.subscribe(api, contact_id)
    await post_event(api, "go")
    [sent] = await until(lambda: twilio.texts)
    assert sent["Body"] == "1970\nReply STOP to opt out."
    await until(lambda: browser.messages)


async def test_it_imports_each_kind_of_file_by_command_and_by_the_api(program):
    files = {
        "a.xlsx": as_xlsx([["ann@example.com"]]),
        "b.json": '[{"email": "bob@example.com"}]',
        "c.csv": "cy@example.com,Анастасия Владимировна".encode("cp1251"),
    }
    (program.folder / "all.zip").write_bytes(as_zip(files))
    await program.output("contacts", "import", "all.zip")
    assert "Анастасия" in await program.output("contacts", "export")

    await program.start()
    assert counts(await import_file(await program.client(), as_zip(files))) == {"unchanged": 3}


async def test_it_serves_the_dashboard_with_its_files(program):
    await program.start()
    page = await Tab(program.http).create_first_user(program)
    for path in (page.soup.script["src"], "/profile/two-step", "/editor/designs/digest"):
        await page.tab.get(path)
    assert "Europe/Lisbon" in (await page.tab.get("/settings")).text
