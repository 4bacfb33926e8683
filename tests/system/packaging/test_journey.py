"""The binary, from an empty folder to a restored backup."""

import json
import re

import pytest

from tests.support.clients.commands import printed_records, problems
from tests.support.clients.dashboard import Tab
from tests.support.clients.flows import document, email
from tests.support.harness.dkim import signature_of
from tests.support.harness.waiting import until

pytestmark = pytest.mark.packages


async def test_from_init_to_restore(binary, relay, dns, tmp_path):
    relay.secure("starttls", tmp_path / "ca.pem")
    relay.require_login("acme", 'p"a\\ss')
    await relay.start()
    assert list(binary.folder.iterdir()) == []
    printed = await binary.output(
        *("init", "--relay", "smtp", "--host", "127.0.0.1", "--port", str(relay.port)),
        *("--ca-file", tmp_path / "ca.pem", "--username", "acme", "--password", 'p"a\\ss'),
        *("--public-url", binary.url, "--listen-port", str(binary.port)),
        *("--from", "Acme <hello@acme.test>", "--postal-address", "1 Main St"),
        *("--timezone", "Europe/Lisbon"),
    )
    dns.publish(*printed_records(printed))
    await binary.start()
    ran = await binary.run("doctor", "--json")
    # It has no HTTPS, and this relay has no way to report a bounce.
    assert (ran.code, problems(ran)) == (1, {"settings": "warning", "bounces": "warning"})

    (binary.folder / "readers.csv").write_text("Email,Name\nada@example.com,Ada\nbo@example.com,Bo")
    await binary.output("contacts", "import", "readers.csv", "--list", "News")
    api = await binary.client()
    [news] = (await api.get("/v1/contacts/lists"))["lists"]
    await api.broadcast(
        name="Spring",
        audience_list_id=news["id"],
        body_text=None,
        body_markdown="Hi **{{ first_name }}**",
    )
    await until(lambda: len(relay.received) == 2)
    mail = relay.mail_to("ada@example.com")
    assert re.search("<strong[^>]*>Ada</strong>", mail.html)
    assert mail.secure and await signature_of(mail.raw, dns)

    (binary.folder / "flow.json").write_text(json.dumps(document(email("Welcome"), name="Tour")))
    await binary.output("automations", "import", "flow.json", "--activate")
    await api.contact("cy@example.com", tags=["go"])
    await until(lambda: len(relay.received) == 3)
    assert relay.mail_to("cy@example.com")["Subject"] == "Welcome"
    status = await binary.output("status")
    assert "Spring" in status and "Tour" in status

    page = await Tab(binary.http).create_first_user(binary)
    assert "Spring" in (await page.tab.get("/broadcasts")).text

    await binary.output("backup", "monday.db")
    await api.contact("late@example.com")
    await binary.http.post(mail.unsubscribe_url)
    assert (await binary.run("restore", "monday.db")).code == 1
    assert await binary.stop() == 0
    await binary.output("restore", "monday.db")
    await binary.start()
    exported = await binary.output("contacts", "export")
    assert ("cy@example.com" in exported, "late@example.com" in exported) == (True, False)
    again = await api.broadcast(audience_list_id=news["id"])

    async def has_ended():
        return (await api.report(again))["status"] == "sent"

    await until(has_ended, interval=0.05)
    assert relay.delivered_to[3:] == ["bo@example.com"]
    assert "level=error" not in binary.log
