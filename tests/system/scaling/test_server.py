"""A PostgreSQL server that is unreachable, wrongly named, or restored from a dump."""

import asyncio
import random

import pytest

from sendara.db import Tx
from tests.support.clients import flows
from tests.support.clients.api import addresses, picked, send_request
from tests.support.clients.commands import Commands
from tests.support.fakes import postgres
from tests.support.fakes.relay import HANG
from tests.support.harness import databases
from tests.support.harness.process import run
from tests.support.harness.restores import release
from tests.support.harness.waiting import until

pytestmark = pytest.mark.postgres


@pytest.fixture
def own_server():
    with postgres.throwaway() as server:
        yield server


async def test_an_outage_gives_503_and_then_all_goes_on(own_server, program, relay):
    program.configure(relay.port, database={"url": f"{own_server.address}/postgres"})
    await program.start()
    api = await program.client()
    relay.answer("DATA", HANG)
    await api.broadcast(everyone := addresses(30))
    await until(lambda: relay.hanging)

    await asyncio.to_thread(own_server.stop)
    relay.behave()
    refusal = await api.refused("POST", "/v1/send", send_request())
    assert refusal.startswith("503 storage_unavailable") and "127.0.0.1" not in refusal
    assert (await api.refused("GET", "/v1/messages")).startswith("503")

    await asyncio.to_thread(own_server.start)
    await api.send()

    async def has_finished():
        return {one["status"] for one in await api.messages()} == {"delivered"}

    await until(has_finished, interval=0.1)
    assert sorted(relay.delivered_to) == sorted([*everyone, "ada@example.com"])
    assert "no connection to the database" in program.log
    assert postgres.PASSWORD not in program.log and "Traceback" not in program.log


async def test_connections_that_were_cut_while_idle_cost_no_request(app, join, relay):
    other = await join()
    await app.get("/v1/messages")
    await other.settle()
    await app.settle()
    with databases.snapshot(app.settings["data_dir"]) as rows:
        rows("""SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity
                WHERE datname = current_database() AND pid != pg_backend_pid()""")
    await app.get("/v1/messages")
    await other.send()
    await until(lambda: relay.received)

    heard = []
    app.db.subscribe(heard.append)
    await until(lambda: not app.db._engine._listener.is_listening)
    await app.advance(seconds=1)
    await other.db.write(Tx.wake, "again")
    await until(lambda: "again" in heard)


@pytest.mark.parametrize(
    ("url", "complaint"),
    [
        ("postgresql://sendara:hunter2@{server}/postgres", "password authentication failed"),
        ("{address}/nowhere", 'database "nowhere" does not exist'),
        ("postgresql://sendara:hunter2@127.0.0.1:1/mail", "Connection refused"),
        ("postgresql://127.0.0.1:1/mail?password=hunter2", "Connection refused"),
        ("postgresql://sendara:hunter2%@127.0.0.1:1/mail", "Write a % in it as %25"),
        ("postgresql://127.0.0.1:1/mail?pasword=hunter2", "check the names after"),
        ("postgresql://sendara:a@hunter2@127.0.0.1:1/mail", "write @ as %40"),
        ("postgresql://sendara:hunter2/x@127.0.0.1:1/mail", "/ as %2F"),
        ("postgresql://sendara:hunter2", "must look like"),
        ("mysql://sendara:hunter2@127.0.0.1:1/mail", "must look like"),
    ],
)
async def test_a_wrong_url_is_one_line_without_the_password(tmp_path, dns, url, complaint):
    address, commands = databases.server(), Commands(tmp_path, dns)
    commands.file.touch()
    url = url.format(address=address, server=address.partition("@")[2])
    ran = await commands.run("db", "copy", "--to", url)
    commands.env["SENDARA_DATABASE__URL"] = url
    listed, doctor = await commands.run("keys", "list"), await commands.run("doctor", "--json")
    assert listed.code == 1 and complaint in listed.err and "\n" not in listed.err
    for secret in ("hunter2", postgres.PASSWORD):
        assert secret not in ran.err + listed.err + doctor.out


async def test_backup_and_restore_name_the_servers_own_tools(app, tmp_path, dns):
    commands = Commands(tmp_path, dns)
    commands.file.write_text("[backups]\nevery_hours = 24")
    for command in ("backup", "restore"):
        ran = await commands.run(command, tmp_path / "copy.db")
        assert ran.code == 1 and "pg_dump" in ran.err
    assert "Schedule pg_dump instead" in (await commands.run("doctor", "--json")).out


async def test_a_dump_that_is_put_back_mails_nobody_again(app, relay, tmp_path):
    drip = (flows.wait(days=1), flows.email("due"), flows.wait(days=5), flows.email("to come"))
    await flows.Flow.start(app, *drip)
    await app.restart(loops=False)
    await app.contact("run@example.com", tags=["go"])
    message_id = await app.send()
    dump, urls = tmp_path / "dump", [databases.url_of(tmp_path / one) for one in ("data", "new")]
    for program, *arguments in (
        ("pg_dump", "--format=custom", "--file", dump, urls[0]),
        ("pg_restore", "--no-owner", "--dbname", urls[1], dump),
    ):
        ran = await run(postgres.programs() / program, *arguments, cwd=tmp_path, env={})
        assert ran.code == 0, ran.err
    await app.restart()
    later_id = await app.send("later@example.com")
    await app.pass_time(days=2)

    await app.restart(data_dir=tmp_path / "new")
    assert await app.send("new@example.com") != later_id
    await release(app)
    await app.pass_time(days=5)
    picked(await app.message(message_id), status="unconfirmed")
    assert flows.subjects(relay) == ["Hello", "Hello", "due", "Hello", "to come"]
    assert (await app.row_counts())["restores"] == 1


async def test_the_longest_indexed_values_fit(app):
    """The values are random, because the server would compress repeated text."""

    def text(length):
        return "".join(map(chr, random.Random(length).choices(range(0x20000, 0x2A000), k=length)))

    await app.contact(device_token=text(4096), tags=[text(255)], attributes={text(4000): 1})
    await flows.post_event(app, text(255), origin=text(254))
    await app.send(idempotency_key=text(255))
    twin = {"email": "bo@example.com", "device_token": text(4096)}
    assert (await app.refused("POST", "/v1/contacts", twin)).startswith("409")
