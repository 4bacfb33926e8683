import json

import pytest

from sendara import __version__
from tests.support.clients.api import Api, picked
from tests.support.harness import databases
from tests.support.harness.waiting import until


async def test_keys_work_without_the_daemon_and_print_only_data(program):
    made = await program.run("keys", "create", "--scope", "admin", "--test", "--name", "[bold]ci")
    assert (made.out.count("\n"), made.out[:8]) == (1, "sk_test_")
    assert databases.store_in(program.folder / "data").name in made.err

    [key] = json.loads(await program.output("keys", "list", "--json"))
    picked(key, name="[bold]ci", scope="admin", test_mode=True, key_prefix=made.out[:12])
    assert f"{key['id']}  [bold]ci" in await program.output("keys", "list")


async def test_the_daemon_notices_keys_and_accounts_changed_by_commands(program, relay):
    program.configure(relay.port)
    await program.start()
    await program.output("accounts", "create", "shop", "--from", "Shop <a@shop.test>")
    await program.output("accounts", "update", "shop", "--postal-address", "2 Side St")
    api = await program.client("--account", "shop")
    await api.send(message_type="marketing")
    [mail] = await until(lambda: relay.received)
    assert (mail["From"], "2 Side St" in mail.text) == ("Shop <a@shop.test>", True)

    async def is_refused(client):
        return (await client.request("GET", "/v1/keys")).status_code == 401

    [key] = (await api.get("/v1/keys"))["keys"]
    rotated = Api(program.http, (await program.output("keys", "rotate", key["id"])).strip())
    await until(lambda: is_refused(api), interval=0.02)
    await rotated.get("/v1/keys")
    await program.output("keys", "revoke", key["id"])
    await until(lambda: is_refused(rotated), interval=0.02)


async def test_without_a_relay_mail_from_anyone_lands_in_the_inbox(program):
    await program.start()
    api = await program.client()
    first = await api.send(
        subject="Grüße \x1b[2J", html="<p>Hi.</p>", metadata={"from_email": "a@any.test"}
    )
    await api.send("bo@example.com", subject="Second")

    async def both_arrived():
        return len(await api.messages(status="delivered")) == 2

    await until(both_arrived)
    listed = json.loads(await program.output("inbox", "list", "--json"))
    assert [mail["to"] for mail in listed] == ["bo@example.com", "ada@example.com"]
    assert "Subject: Second" in await program.output("inbox", "show")
    assert "Subject: Grüße  [2J\n" in await program.output("inbox", "show", first)
    assert await program.output("inbox", "show", first, "--html") == "<p>Hi.</p>\n"
    assert "MIME-Version: 1.0\r\n" in await program.output("inbox", "show", first, "--raw")
    assert "nothing leaves this machine" in program.log


async def test_status_shows_a_relays_fault_in_its_own_words(program, relay):
    relay.always("MAIL", "530 5.7.0 Log in first")
    program.configure(relay.port)
    await program.start()
    await (await program.client()).send()

    async def shown():
        return "530 5.7.0 Log in first" in await program.output("status")

    await until(shown)
    report = json.loads(await program.output("status", "--json"))
    assert {"lane": "priority", "queued": 1} in report["queue"]


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        ("keys create --scope root", "--scope"),
        ("keys create --account nobody", 'No account is named "nobody"'),
        ("keys revoke key_1", "No such key"),
        ("keys list", "There is no database at"),
        ("accounts create default", "exists already"),
        ("accounts create shop --from News<a@b.test", "--from"),
        ("accounts create shop --timezone Mars", '"Mars" is not a time zone'),
        ("accounts update default", "Give --from"),
        ("--config absent.toml serve", "absent.toml: No such file"),
        ("serve --config .", "Is a directory"),
    ],
)
async def test_a_failure_is_one_clear_line(program, command, complaint):
    ran = await program.run(*command.split())
    lines = [line for line in ran.err.splitlines() if not line.startswith("Database: ")]
    assert (ran.code > 0, ran.out, len(lines)) == (True, "", 1)
    assert complaint in lines[0]


async def test_version(program):
    assert await program.output("--version") == f"sendara {__version__}\n"


@pytest.mark.sqlite
async def test_a_damaged_database_is_one_clear_line(program):
    (program.folder / "data").mkdir()
    (program.folder / "data/sendara.db").write_text("a shopping list, " * 100)
    for command in ("serve", "status"):
        ran = await program.run(command)
        assert (ran.code, ran.err.count("\n"), "not a database" in ran.err) == (1, 1, True)
