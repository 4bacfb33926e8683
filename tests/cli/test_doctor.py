import json
import shutil
import sqlite3
from contextlib import asynccontextmanager, closing

import pytest

from sendara import config, daemon
from sendara.core.clock import Clock
from sendara.operations.first_run import ses_events
from tests.support.clients.commands import Commands, at, at_ses, printed_records, problems
from tests.support.harness.process import Program, free_port


class Installation(Commands):
    """Runs commands on an installation that `init` made, whose DNS records are published."""

    async def set_up(self, dns, *flags):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        own = ("--listen-port", self.port, "--public-url", self.url, "--postal-address", "1 St")
        self.records = printed_records((await self.init(*flags, *own)).out)
        dns.publish(*self.records)
        return self

    def set(self, **values):
        self.env |= {f"SENDARA_{name.upper()}": str(value) for name, value in values.items()}

    @asynccontextmanager
    async def serving(self):
        async with daemon.serve(config.load(self.file, self.env), Clock()):
            yield

    async def findings(self, check):
        report = json.loads((await self.run("doctor", "--json")).out)
        return "\n".join(
            "{level}: {words} {mend}".format(**one)
            for one in report["findings"]
            if one["check"] == check
        )


@pytest.fixture
async def installation(tmp_path, dns, relay):
    return await Installation(tmp_path, dns).set_up(dns, "--relay", "smtp", *at(relay))


async def test_it_sums_up_for_a_monitor(installation, relay):
    async with installation.serving():
        ran = await installation.run("doctor", "--json")
        assert (ran.code, problems(ran)) == (1, {"settings": "warning", "bounces": "warning"})
        assert "not HTTPS" in ran.out and "cannot report bounces" in ran.out
    await relay.stop()
    ran = await installation.run("doctor")
    assert ran.out.startswith("Failure: relay, daemon. Warning: settings, bounces.\n")
    assert (ran.code, "-> No connection could be made to 127.0.0.1" in ran.out) == (2, True)
    assert relay.received == []


@pytest.mark.sqlite
async def test_public_url_must_reach_this_daemon_and_not_a_copy(installation, receiver, tmp_path):
    (tmp_path / "old").mkdir()
    shutil.copytree(tmp_path / "data", tmp_path / "old/data")
    copy = Program(tmp_path / "old")
    try:
        await copy.start()
        async with installation.serving():
            assert "reaches this daemon" in await installation.findings("public_url")
            for url, words in [(copy.url, "another Sendara"), (receiver.url, "something else")]:
                installation.set(server__public_url=url)
                found = await installation.findings("public_url")
                assert found.startswith("failure") and words in found
        installation.set(server__port=copy.port, data_dir=tmp_path / "other")
        await installation.run("keys", "create")
        assert "runs on another database" in await installation.findings("daemon")
    finally:
        await copy.close()


@pytest.mark.postgres
async def test_public_url_may_reach_any_daemon_of_a_shared_database(installation, tmp_path):
    (tmp_path / "other").mkdir()
    other = Program(tmp_path / "other")
    other.configure(database={"url": installation.env["SENDARA_DATABASE__URL"]})
    try:
        await other.start()
        installation.set(server__public_url=other.url)
        async with installation.serving():
            assert (await installation.findings("public_url")).startswith("note: ")
    finally:
        await other.close()


async def test_the_daemon_says_whether_it_believes_the_proxy(app):
    async def proxy(**headers):
        return (await app.http.get("/v1/public/daemon", headers=headers)).json()["proxy"]

    forwarded = {"X-Forwarded-For": "198.51.100.9"}
    assert (await proxy(), await proxy(**forwarded)) == ("none", "untrusted")
    await app.restart(server={"trusted_proxies": ["192.0.2.7"]})
    assert await proxy(**forwarded) == "trusted"


async def test_dns_records_and_their_alignment(installation, dns):
    dkim, spf, dmarc = installation.records
    assert await installation.findings("alignment") == "ok: DKIM aligns with From. So does SPF. "

    del dns.records[dkim["name"], "TXT"]
    found = await installation.findings("dkim")
    assert found.startswith("failure") and found.endswith(dkim["value"])
    assert "warning: Only SPF aligns" in await installation.findings("alignment")

    dns.set_text(dmarc["name"], "v=DMARC1; p=reject; aspf=s")
    for envelope, words in [("b.acme.test", "aspf=s"), ("other.test", "another domain")]:
        installation.set(relays__0__return_path=f"bounce@{envelope}")
        dns.set_text(envelope, spf["value"])
        found = await installation.findings("alignment")
        assert "failure: Its mail fails DMARC, whose policy is reject" in found and words in found

    dns.set_text("other.test", spf["value"], "v=spf1 -all")
    assert "failure: other.test: There is a second SPF record" in await installation.findings("spf")
    dns.broken.add(dmarc["name"])
    assert "warning: DNS gave no answer" in await installation.findings("dns")


async def test_a_domain_that_the_relay_signs_for_is_checked_as_far_as_it_can_be(installation):
    installation.set(sender__trusted_domains="shop.test")
    findings = json.loads((await installation.run("doctor", "--json")).out)["findings"]
    levels = {one["check"]: one["level"] for one in findings if one["subject"] == "shop.test"}
    assert levels == {"dkim": "note", "spf": "warning", "dmarc": "warning", "alignment": "note"}


async def test_ses_its_sandbox_and_its_subscription(tmp_path, dns, aws):
    installation = await Installation(tmp_path, dns).set_up(dns, *at_ses(aws), "--create-events")
    aws.account["ProductionAccessEnabled"] = False
    ran = await installation.run("doctor", "--json")
    assert problems(ran).items() >= {"ses": "warning", "bounces": "warning"}.items()
    assert all(words in ran.out for words in ("sandbox", "ses subscribe", "SES has yet to see"))

    aws.see_records("acme.test")
    aws.account |= {"ProductionAccessEnabled": True}
    [(topic, endpoint)] = aws.subscriptions
    assert endpoint == ses_events.endpoint(installation.url)
    aws.subscriptions[topic, endpoint] = "confirmed"
    assert problems(await installation.run("doctor", "--json")).keys() == {"settings", "daemon"}
    aws.account["SendingEnabled"] = False
    assert (await installation.findings("ses")).startswith("failure: SES has paused")


@pytest.mark.parametrize(
    ("settings", "level"),
    [
        ({"relays__0__provider": "mailgun"}, "warning"),
        ({"relays__0__provider": "mailgun", "relays__0__webhook_secret": "key"}, "ok"),
        ({"relays__0__return_path": "b@acme.test"}, "warning"),
        ({"relays__0__return_path": "b@acme.test", "smtp_server__port": 2525}, "ok"),
        ({"bounces__imap__host": "127.0.0.1", "bounces__imap__username": "b"}, "ok"),
    ],
)
async def test_the_ways_to_hear_of_bounces(tmp_path, dns, relay, settings, level):
    installation = Installation(tmp_path, dns)
    installation.file.write_text(
        f"[[relays]]\nhost = '127.0.0.1'\nport = {relay.port}\ntls = 'none'"
    )
    installation.set(server__public_url="https://mail.acme.test", **settings)
    assert (await installation.findings("bounces")).startswith(level)
    assert not (tmp_path / "data").exists()


@pytest.mark.sqlite
async def test_it_names_bad_settings_a_full_disk_and_a_database_that_it_must_not_touch(
    installation, tmp_path, monkeypatch
):
    database = tmp_path / "data/sendara.db"
    tmp_path.chmod(0o755)
    installation.file.chmod(0o644)
    assert "chmod 600" in await installation.findings("settings")
    full = shutil.disk_usage(tmp_path)._replace(free=5_000_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: full)
    assert "failure: Only 5 MB are free" in await installation.findings("disk")

    with closing(sqlite3.connect(database, isolation_level=None)) as connection:
        connection.execute("DELETE FROM migrations WHERE version > 13")
        assert "format of an older version" in await installation.findings("database")
        assert connection.execute("SELECT max(version) FROM migrations").fetchone() == (13,)
        [[page]] = connection.execute("SELECT rootpage FROM sqlite_master WHERE name = 'domains'")
    with database.open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"\xff" * 4096)
    assert "is damaged" in await installation.findings("database")

    installation.file.write_text("[server]\nprot = 1")
    ran = await installation.run("doctor")
    assert (ran.code, "The nearest is server.port" in ran.out) == (2, True)
