"""The unit and the proxies' settings that are shipped in `packaging/`."""

import shutil

import httpx
import pytest

from tests.support.clients.api import Api
from tests.support.clients.commands import at, printed_records, problems
from tests.support.clients.dashboard import Tab
from tests.support.clients.flows import LINK
from tests.support.clients.imports import counts, import_file
from tests.support.fakes.proxies import Proxy
from tests.support.harness.process import BINARY, ROOT, run
from tests.support.harness.waiting import require, until

pytestmark = pytest.mark.packages

VISITOR = "127.0.0.9"


async def test_systemd_accepts_the_unit_and_finds_it_hardened(tmp_path):
    require(shutil.which("systemd-analyze"), "systemd is not installed")
    unit = tmp_path / "sendara.service"
    text = (ROOT / "packaging/sendara.service").read_text()
    unit.write_text(text.replace("/usr/local/bin/sendara", str(BINARY)))
    ran = await run("systemd-analyze", "verify", unit, cwd=tmp_path, env=None)
    # A setting that it does not know is only a warning.
    assert (ran.code, unit.name in ran.out + ran.err) == (0, False), ran.err
    limit = ("--offline=true", "--threshold=20")
    ran = await run("systemd-analyze", "security", *limit, unit, cwd=tmp_path, env=None)
    assert ran.code == 0, ran.out


@pytest.mark.parametrize("name", ["nginx", "caddy"])
async def test_behind_a_proxy(name, binary, relay, dns, tmp_path):
    proxy = Proxy(name, tmp_path / "proxy")
    printed = await binary.output(
        *("init", "--relay", "mailgun", *at(relay), "--no-check", "--webhook-secret", "key"),
        *("--username", "u", "--password", "p", "--listen-port", str(binary.port)),
        *("--public-url", proxy.url, "--from", "hello@acme.test", "--postal-address", "1 St"),
    )
    dns.publish(*printed_records(printed))
    relay.require_login("u", "p")
    await relay.start()
    binary.env["SSL_CERT_FILE"] = str(proxy.ca_file)
    await binary.start()
    visitor = httpx.AsyncClient(
        transport=httpx.AsyncHTTPTransport(verify=proxy.tls, local_address=VISITOR),
        base_url=proxy.url,
        headers={"X-Forwarded-For": "198.51.100.9"},  # which must not be believed
        timeout=120,
        trust_env=False,
    )
    async with proxy.before(binary), visitor:
        ran = await binary.run("doctor")
        assert (ran.code, ran.out.splitlines()[0]) == (0, "All is well."), ran.out
        await signs_in(binary, visitor, proxy)
        api = Api(visitor, (await binary.client()).key)
        await follows_links(api, relay, proxy)
        await uploads(api)
        if name == "nginx":
            moved = await visitor.get(f"http://127.0.0.1:{proxy.plain_port}/u/x?y")
            assert moved.headers["Location"] == f"{proxy.url}/u/x?y"

        await binary.stop()
        binary.env["SENDARA_SERVER__TRUSTED_PROXIES"] = "[]"
        await binary.start()
        assert problems(await binary.run("doctor", "--json")) == {"public_url": "warning"}
    assert "198.51.100.9" not in binary.log


async def signs_in(program, visitor, proxy):
    tab = Tab(visitor)
    assert (await program.setup_link()).startswith(f"{proxy.url}/setup/")
    await tab.create_first_user(program)
    visitor.cookies.clear()
    page = await tab.sign_in("ada@acme.test")
    assert str(page.response.url) == f"{proxy.url}/"
    assert {one.name: one.secure for one in visitor.cookies.jar}["sendara"]
    assert VISITOR in (await tab.get("/settings/activity")).rows[0]


async def follows_links(api, relay, proxy):
    await api.send(html=f'<a href="{LINK}">Go</a>', message_type="marketing")
    [mail] = await until(lambda: relay.received)
    links = [*mail.hrefs, mail.pixel_url, mail.unsubscribe_url]
    assert all(link.startswith(f"{proxy.url}/") for link in links)
    assert (await api.http.get(mail.hrefs[0])).headers["Location"] == LINK
    assert (await api.http.get(mail.pixel_url)).status_code == 200
    one_click = await api.http.post(mail.unsubscribe_url, data={"List-Unsubscribe": "One-Click"})
    assert (one_click.status_code, len(await api.blocked())) == (200, 1)


async def uploads(api):
    rows = (f"reader{number}@example.com,{'x' * 1000}\n" for number in range(3000))
    assert counts(await import_file(api, "email,note\n" + "".join(rows))) == {"new": 3000}
    largest = {"file": ("large.csv", b"a" * 255 * 2**20)}
    await api.call("POST", "/v1/contacts/imports/files", 201, files=largest)
