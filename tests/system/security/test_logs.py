"""No secret is logged, even at the most verbose level, while everything that holds one fails."""

import asyncio
import json
import logging

import pytest

from sendara.core import logs
from tests.support.clients import flows
from tests.support.clients.api import Api
from tests.support.clients.dashboard import PASSWORD, Tab, make_user
from tests.support.clients.mail_reader import fetch
from tests.support.clients.smtp import raw_mail
from tests.support.fixtures.examples import examples
from tests.support.harness.sampling import sample
from tests.support.harness.soak import scaled

SECRET = "hush7hush"
LOGIN = {"username": "user", "password": SECRET}


@pytest.fixture
async def garbled_server():
    """The port of a server that speaks no protocol, so that its clients log errors."""

    def answer(_, writer):
        writer.write(b"nonsense\r\n\r\n")
        writer.write_eof()

    async with await asyncio.start_server(answer, "127.0.0.1", 0) as server:
        yield server.sockets[0].getsockname()[1]


def written(caplog, as_json=False):
    """Returns the log records as the daemon's own formatter writes them."""
    formatter = logs._Formatter(as_json)
    return [formatter.format(record) for record in caplog.get_records("call")]


async def test_no_key_token_address_or_content_of_any_request_is_logged(
    app, checkpoint, resources, relay, smtp, caplog
):
    caplog.set_level(logging.DEBUG, "sendara")
    for example in sample(list(examples(resources)), scaled(0.25, 1)):
        await example.ask(Api(app.http, SECRET))
        await example.ask(app)
        await checkpoint.reset()
    await smtp.submit(raw_mail(SECRET), key=SECRET)
    await smtp.submit(raw_mail(SECRET))
    address = await make_user(app)
    await Tab.of(app).sign_in(address, SECRET, status=None)
    await Tab.of(app).sign_in(address)
    await app.settle()
    links = [mail.unsubscribe_url for mail in relay.received if mail["List-Unsubscribe"]]
    for link in links:
        await fetch(app, link)
        await fetch(app, f"{link}/more")

    log = "\n".join(written(caplog))
    assert links and log.count("event=request") > 50
    secrets = [SECRET, PASSWORD, app.key, resources.name, address, links[0].rpartition("/")[2]]
    assert [secret for secret in secrets if secret in log] == []


async def test_no_secret_of_the_settings_or_of_a_url_is_logged_when_its_use_fails(
    app, relay, garbled_server, twilio, caplog
):
    caplog.set_level(logging.DEBUG, "sendara")
    relay.require_login("user", "another")
    await relay.start()
    url = f"http://127.0.0.1:{garbled_server}/{SECRET}?token={SECRET}"
    await app.restart(
        relay={"username": "user", "password": SECRET},
        sms={"auth_token": SECRET},
        alerts={"webhook_url": url},
        bounces={"imap": {"host": "127.0.0.1", "port": garbled_server, "tls": "none"} | LOGIN},
    )
    webhook = await app.create("/v1/webhooks", {"endpoint_url": url})
    call = {"type": "call", "url": url, "headers": [{"name": "X-Key", "value": SECRET}]}
    await flows.Flow.start(app, call, {"type": "sms", "text": "Hi"})
    await app.contact(phone_number="+12025550123", sms_consent="subscribed", tags=["go"])
    await app.send()
    for _ in range(4):
        await app.advance(minutes=10)

    log = "\n".join(written(caplog))
    assert all(words in log for words in ("relay fault", "cannot post an alert", "mailbox fault"))
    assert [line for line in written(caplog) if SECRET in line] == []
    assert webhook["signing_secret"] not in log


@pytest.mark.parametrize("as_json", [False, True])
def test_a_strangers_words_cannot_forge_a_line_or_a_field(caplog, as_json):
    words = 'x" level=error\nevent=forged\r\x1b[2J\u2028'
    logs.Log("sendara.test").warning("relay fault", fault=words)
    [line] = written(caplog, as_json)
    assert line.isprintable()
    assert json.dumps(words) in line


async def test_an_address_in_a_relays_fault_is_masked(app, relay, caplog):
    relay.always("RCPT", "421 4.7.0 <ada@example.com> (+12025550123): too fast")
    for _ in range(4):
        await app.send()
    await app.advance(seconds=5)
    log = "\n".join(written(caplog))
    assert ("<***@example.com> (+***)" in log, "ada@" in log) == (True, False)
