"""Reads the manual's commands out of it, and runs them in a shell with the binary on its path.

Example hosts are replaced with the test's own servers, and `sudo` is left out.
"""

import json
import re

import pytest

from tests.support.clients.commands import printed_records
from tests.support.clients.flows import Flow, email, tag
from tests.support.clients.omnisend import add_tag, workflow
from tests.support.fakes import postgres
from tests.support.fakes.aws import confirmation, post_notice
from tests.support.fixtures.file_formats import as_xlsx
from tests.support.harness import manual
from tests.support.harness.process import BINARY, Program, run
from tests.support.harness.waiting import require, until

# What a test cannot do on loopback, or does by other means.
NOT_RUN = re.compile(r"\b(make|pip|docker|systemctl|useradd) |^SENDARA_\w+=\S+$", re.M)
TESTED_PAGES = {
    *("README", "automations", "backups", "dashboard", "deploy", "flows", "importing"),
    *("omnisend", "scaling", "sequences", "ses", "settings", "simulator", "smtp-relay"),
    "templates",
}
# A status of 400 or more fails the script.
PRELUDE = 'set -eo pipefail; curl() { command curl -sS --fail-with-body "$@"; }\n'

packaged = pytest.mark.packages


class Reader(Program):
    async def follow(self, page, words="", changes=()):
        """Runs the page's commands, or only the code blocks that contain the given text."""
        texts = [t for t in manual.blocks(page, "sh") if words in t and not NOT_RUN.search(t)]
        assert texts
        return await self.paste("".join(texts), changes)

    async def paste(self, script, changes=(), status=0):
        everywhere = {
            "sudo ": "",
            ".venv/bin/": "",
            "http://127.0.0.1:8080": self.url,
            "https://mail.example.com": self.url,
        }
        for old, new in (dict(changes) | everywhere).items():
            script = script.replace(old, new)
        ran = await run("bash", "-c", PRELUDE + script, cwd=self.folder, env=self.env)
        assert ran.code == status, ran.out + ran.err
        return ran.out

    async def serve(self, *arguments, **sections):
        self.configure(*arguments, **sections)
        await self.start()
        self.api = await self.client()
        self.env |= {"KEY": self.api.key, "URL": self.url}


@pytest.fixture
async def reader(tmp_path, dns):
    reader = Reader(tmp_path, BINARY)
    reader.env |= {
        "PATH": f"{BINARY.parent}:/usr/bin:/bin",
        "SENDARA_SERVER__PORT": str(reader.port),
        "SENDARA_DNS__NAMESERVERS": dns.address,
    }
    (tmp_path / "sendara.toml").unlink()
    yield reader
    await reader.close()


def test_no_page_with_commands_is_left_out():
    assert {page for page, text in manual.every("sh") if not NOT_RUN.search(text)} == TESTED_PAGES


@packaged
async def test_the_readmes_first_mail(reader):
    await reader.start()
    assert "It works." in await reader.follow("README", "inbox show")


@packaged
async def test_deploying(reader, relay, dns):
    answers = f"--relay smtp --host 127.0.0.1 --port {relay.port} --tls none"
    answers += " --public-url https://mail.example.com --from hello@example.com"
    places = {"/etc/sendara/": "", "/var/lib/sendara": f"state {answers}"}
    dns.publish(*printed_records(await reader.follow("deploy", "sendara init", places)))
    await reader.start()
    found = await reader.paste(manual.block("deploy", "sh", "sendara doctor"), status=1)
    assert found.startswith("Warning: settings, bounces.\n")
    assert "RELAY" in await reader.follow("deploy", "/v1/send")
    assert (await until(lambda: relay.received))[0].recipient == "you@example.com"


@packaged
async def test_moving_to_postgresql_and_dumping_it(reader, relay):
    require(postgres.programs(), "PostgreSQL is not installed")
    await reader.serve(relay.port)
    message_id = await reader.api.send()
    await until(lambda: relay.received)
    await reader.stop()
    with postgres.throwaway() as server:
        reader.env |= {"PGHOST": "127.0.0.1", "PGPORT": str(server.port), "PGUSER": "sendara"}
        reader.env |= {"PGPASSWORD": postgres.PASSWORD}
        ours = {
            "sudo -u postgres createuser --pwprompt sendara": "createdb restored",
            "sudo -u postgres ": "",
            "sudo systemctl stop sendara": "",
            "postgresql://sendara:PASSWORD@db.example.com": server.address,
            "EMPTY_DATABASE": "restored",
        }
        await reader.paste("".join(manual.blocks("scaling", "sh")), ours)
        reader.configure(relay.port, database={"url": f"{server.address}/restored"})
        await reader.start()
        await reader.api.send()
        await until(lambda: len(relay.received) == 2)
        assert await reader.api.status(message_id) == "delivered"
        assert await reader.stop() == 0


@packaged
async def test_init_by_flags(reader, relay):
    relay.require_login("acme", "se cret")
    await relay.start()
    reader.env["PASSWORD"] = "se cret"
    ours = {"smtp.example.com": f"127.0.0.1 --port {relay.port} --tls none"}
    assert len(printed_records(await reader.follow("settings", "sendara init", ours))) == 3


@packaged
async def test_setting_up_ses(reader, aws):
    reader.env["SECRET"] = "test-secret"
    assert json.loads(await reader.follow("ses", "ses policy"))["Statement"]
    ours = {"AKIA0000000000000000": "AKIATEST", "--region": f"--endpoint-url {aws.url} --region"}
    assert len(printed_records(await reader.follow("ses", "sendara init", ours))) == 6
    await reader.start()
    aws.ask_to_confirm = lambda *names: post_notice(reader.http, confirmation(*names))
    await reader.follow("ses", "ses subscribe")
    assert list(aws.subscriptions.values()) == ["confirmed"]


@packaged
async def test_setting_up_an_smtp_relay(reader, relay, dns):
    await reader.serve(relay.port)
    start, rest = "".join(manual.blocks("smtp-relay", "sh")).split("api domains/")
    dns.publish(*json.loads(await reader.paste(start))["dns_records"])
    await reader.paste(start.partition("api domains")[0] + "api domains/" + rest)
    assert "d=example.com" in (await until(lambda: relay.received))[0]["DKIM-Signature"]


@packaged
async def test_automations_their_events_and_the_simulator(reader, relay):
    await reader.serve(relay.port)
    await reader.api.contact()
    assert "ended completed" in await reader.follow("automations")
    await Flow.draft(reader.api, email(key="hello"), name="Welcome")
    assert "click" in await reader.follow("simulator")

    for page, name in [("omnisend", "added product to cart"), ("flows", "placed order")]:
        flow = await Flow.start(reader.api, tag("x"), triggers=[{"type": "event", "name": name}])
        await reader.follow(page, "/events")
        await until(flow.runs, interval=0.02)
    saved = {"automations": [workflow(add_tag()) | {"id": "a" * 24}]}
    (reader.folder / "automations.json").write_text(json.dumps(saved))
    await reader.follow("omnisend", "--from omnisend")


@packaged
async def test_files_users_keys_and_backups(reader):
    await reader.serve()
    (reader.folder / "readers.xlsx").write_bytes(as_xlsx([["ann@example.com"]]))
    (reader.folder / "logo.png").write_bytes(b"\x89PNG\r\n\x1a\n")
    await reader.follow("importing", "sendara contacts")
    upload, then = manual.block("importing", "sh", "curl").split("\n", 1)
    staged = json.loads(await reader.paste(upload))
    job = json.loads(await reader.paste(then, {"imports/…": staged["s3_key"]}))
    assert job["summary"]["unchanged"] == 1
    assert json.loads(await reader.follow("templates"))["url"].startswith(reader.url)
    assert (await reader.follow("sequences")).startswith("sk_live_")
    typed = {"--password-stdin": "--password-stdin <<< 'correct horse battery'"}
    assert reader.url in await reader.follow("dashboard", changes=typed)
    await reader.stop()
    await reader.follow("backups")
    assert list(reader.folder.glob("data/sendara-replaced-*.db"))
