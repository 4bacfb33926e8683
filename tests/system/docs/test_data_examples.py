"""Checks that the manual's settings and request bodies work as they are written."""

import json
import re
import tomllib

import pytest

from sendara import config
from tests.support.clients.flows import Flow, email, post_event
from tests.support.harness import manual
from tests.support.harness.process import to_toml
from tests.support.harness.waiting import until

ROUTES = {
    "audience": "/v1/contacts",
    "automations": "/v1/automations",
    "broadcasts": "/v1/broadcasts",
    "flows": "/v1/flows",
    "forms": "/v1/forms",
    "sending": "/v1/send",
    "templates": "/v1/templates",
}
WITH_A_TEST_OF_THEIR_OWN = {"api", "bounces", "segments", "simulator", "usage", "webhooks"}


def example(page, **ids):
    text = manual.block(page, "json")
    for prefix, real in ids.items():
        text = text.replace(f"{prefix}_…", real)
    return json.loads(text)


@pytest.mark.parametrize(
    ("page", "text"), manual.every("toml"), ids=[page for page, _ in manual.every("toml")]
)
def test_settings_load(page, text, tmp_path):
    """The settings are loaded but not used. An example may omit what another page sets up."""
    table = tomllib.loads(text.replace("/etc/sendara/", f"{tmp_path}/").replace("…", "0" * 32))
    for name in re.findall(r"/etc/sendara/([\w-]+)", text):
        (tmp_path / name).write_text("secret")
    table.setdefault("server", {}).setdefault("public_url", "https://mail.example.com")
    for relay in table.get("relays", []):
        if "type" not in relay:
            relay.setdefault("host", "smtp.example.com")
    (tmp_path / "sendara.toml").write_text(to_toml(table))
    assert config.load(tmp_path / "sendara.toml", {}).model_fields_set >= table.keys()


def test_the_variables_override_the_file(tmp_path):
    (tmp_path / "smtp").write_text("from a file")
    text = manual.block("settings", "sh", "SENDARA_").replace("/run/secrets", str(tmp_path))
    (tmp_path / "sendara.toml").write_text(
        "server.public_url = 'https://a.test'\n[[relays]]\nname = 'main'\nusername = 'u'"
    )
    settings = config.load(tmp_path / "sendara.toml", dict(re.findall(r"(\w+)=(\S+)", text)))
    assert (settings.server.port, len(settings.sender.trusted_domains)) == (9000, 2)
    assert settings.relays[0].password.get_secret_value() == "from a file"


def test_no_json_example_is_left_out():
    assert sorted(page for page, _ in manual.every("json")) == sorted(
        {*ROUTES, *WITH_A_TEST_OF_THEIR_OWN}
    )


async def test_requests_are_taken(app, relay):
    await app.restart(sender={"trusted_domains": ["example.com"]})
    list_id = await app.list(await app.contact("bo@example.com", first_name="Bo"))
    for page, route in ROUTES.items():
        await app.create(route, example(page, list=list_id))
    await app.settle()
    assert {mail["Subject"] for mail in relay.received} == {"Your receipt", "News for Bo"}

    rules = example("segments", list=list_id)
    segment = await app.list(name="Large", list_type="dynamic", segment_rules=rules)
    await app.contact("cy@example.com", tags=["customer"], attributes={"seats": 12})
    assert await app.members(segment) == ["cy@example.com"]
    assert (await app.put("/v1/spend-caps", example("usage"))).items() >= example("usage").items()
    flow = await Flow.draft(app, email())
    assert await flow.simulate(**example("simulator"))


async def test_an_error_a_bounce_and_its_webhook_are_as_shown(app, receiver):
    request = {"channel": "email", "destination": {"email": "a@example.com"}}
    refused = await app.call("POST", "/v1/send", 400, request | {"payload": {"body_text": "Hi"}})
    assert refused == example("api")

    await app.create("/v1/webhooks", {"endpoint_url": receiver.url, "event_types": ["bounced"]})
    message_id = await app.send()
    await app.settle()
    assert (await app.post("/v1/feedback", example("bounces", msg=message_id)))["recorded"]
    [call] = await until(lambda: receiver.calls)
    event, shown = json.loads(call.body), example("webhooks")
    assert event.keys() == shown.keys() and event["payload"].items() >= shown["payload"].items()


async def test_the_liquid_template_renders(app, relay):
    step = email(body_html=None, body_text=manual.block("liquid", "liquid"))
    await Flow.start(app, step, triggers=[{"type": "event", "name": "go"}])
    await app.contact()
    await post_event(app, "go", properties={"items": [{"title": "Teapot"}]})
    await app.settle()
    assert re.match(r"Hi there,\s+- Teapot", relay.received[0].text)
