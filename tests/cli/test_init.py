"""Tests `sendara init`, with every preset pointed at a server that the test runs."""

import asyncio
import json
import os
import pty
import stat
from contextlib import asynccontextmanager, suppress

import pytest
from hypothesis import example, given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from sendara import config
from sendara.operations.first_run import presets, settings_file
from sendara.operations.first_run.presets import Preset, RelayAnswers
from tests.support.clients.commands import BASICS, Commands, at, at_ses, printed_records
from tests.support.fakes.aws import confirmation, post_notice
from tests.support.harness.instance import Instance
from tests.support.harness.waiting import until

AWKWARD = " p\"a's\\s #${x} ü🔑\t"
TOPIC = "arn:aws:sns:eu-west-1:123456789012:sendara"
ENDPOINT = "https://mail.acme.test/v1/public/feedback/sns"


@pytest.fixture
def commands(tmp_path, dns):
    return Commands(tmp_path, dns)


def written(commands):
    return config.load(commands.file, commands.env)


@asynccontextmanager
async def running(commands, clock):
    settings = written(commands).model_dump(exclude_unset=True)
    app = Instance(settings.pop("data_dir"), clock, settings)
    await app.start()
    try:
        yield app
    finally:
        await app.stop()


async def test_it_tries_the_login_writes_a_private_file_and_prints_the_records(commands, relay):
    relay.require_login("acme", AWKWARD)
    await relay.start()
    flags = ("--relay", "smtp", *at(relay), "--username", "acme", "--password-stdin")
    ran = await commands.init(
        *flags, "--data-dir", commands.file.parent / "own", stdin=f"{AWKWARD}\n"
    )

    assert written(commands).relays[0].password.get_secret_value() == AWKWARD
    assert stat.S_IMODE(commands.file.stat().st_mode) == 0o600
    assert "# Links in mail start with this" in commands.file.read_text()
    assert "postal_address" not in written(commands).sender.model_fields_set
    dkim, spf, dmarc = printed_records(ran.out)
    assert dkim["name"].endswith("._domainkey.acme.test")
    assert (spf["name"], dmarc["name"]) == ("acme.test", "_dmarc.acme.test")
    assert "The login was accepted." in ran.err
    assert ran.err.endswith(" doctor\n") and AWKWARD not in ran.err + ran.out

    before = commands.file.read_text()
    refused = await commands.run("init", "--relay", "none")
    assert ("--force" in refused.err, commands.file.read_text()) == (True, before)
    again = await commands.init(*flags, "--force", "--timezone", "Asia/Tokyo", stdin=AWKWARD)
    assert (written(commands).sender.timezone, again.out) == ("Asia/Tokyo", ran.out)


@pytest.mark.parametrize("key", ["url", "url_file"])
async def test_a_file_that_is_replaced_keeps_its_database(commands, key):
    url = "postgresql://sendara@127.0.0.1:1/mail"  # with no relay, nothing opens it
    (commands.file.parent / "secret").write_text(url)
    value = {"url": url, "url_file": "secret"}[key]
    commands.file.write_text(f'data_dir = "own"\n[database]\n{key} = "{value}"', "utf-16")
    await commands.init("--relay", "none", "--force")
    settings = config.load(commands.file, {})
    assert (settings.data_dir.name, settings.database.url.get_secret_value()) == ("own", url)
    assert settings.backups.every_hours == 24


@hypothesis_settings(max_examples=40)
@given(st.text(min_size=1))
@example("\"\"\"'''\\\r\n\x00\x1b\x7f\x85\u2028\ufeff\\u0041🔑\n[server]")
def test_any_password_survives(tmp_path_factory, password):
    relays = presets.relays(RelayAnswers(Preset.SMTP, "h.test", username="u", password=password))
    draft = settings_file.SettingsDraft("data", 8080, "https://h.test", "", password, "", relays)
    settings = settings_file.try_out(draft, tmp_path_factory.getbasetemp() / "sendara.toml", {})
    assert settings.relays[0].password.get_secret_value() == password
    assert settings.sender.postal_address == password


async def test_a_refused_login_leaves_nothing_behind(commands, relay):
    relay.require_login("acme", "right")
    await relay.start()
    flags = ("--relay", "smtp", *at(relay), "--username", "acme", "--password", "wrong")
    ran = await commands.run("init", *BASICS, *flags)
    assert (ran.code, "refused the login" in ran.err) == (1, True)
    assert list(commands.file.parent.iterdir()) == []
    await commands.init(*flags, "--no-check")
    assert (relay.connections, commands.file.exists()) == (1, True)


@pytest.mark.parametrize(
    ("answers", "expected"),
    [
        (
            RelayAnswers(Preset.POSTMARK),
            ["smtp.postmarkapp.com 587 starttls", "smtp-broadcasts.postmarkapp.com 587 starttls"],
        ),
        (RelayAnswers(Preset.MAILGUN, region="us"), ["smtp.mailgun.org 587 starttls"]),
        (RelayAnswers(Preset.MAILGUN, region="eu", port=465), ["smtp.eu.mailgun.org 465 tls"]),
    ],
)
def test_a_preset_knows_its_hosts(answers, expected):
    assert ["{host} {port} {tls}".format(**one) for one in presets.relays(answers)] == expected


async def test_postmark_gets_a_stream_for_broadcasts_and_a_webhook(commands, relay, clock):
    relay.require_login("token", "token")
    await relay.start()
    flags = ("--relay", "postmark", *at(relay), "--password", "token", "--postal-address", "1 St")
    ran = await commands.init(*flags)
    assert "https://postmark:SECRET@mail.acme.test/v1/public/feedback/postmark" in ran.err
    assert "include:spf.mtasv.net" in ran.out

    async with running(commands, clock) as app:
        await app.send("one@example.com")
        await app.broadcast(["many@example.com"])
        await app.settle()
    streams = {mail.recipient: mail["X-PM-Message-Stream"] for mail in relay.received}
    assert streams == {"one@example.com": None, "many@example.com": "broadcast"}


async def test_mailgun_takes_its_signing_key(commands, relay):
    relay.require_login("postmaster@acme.test", "secret")
    await relay.start()
    login = ("--username", "postmaster@acme.test", "--password", "secret")
    ran = await commands.init("--relay", "mailgun", *at(relay), *login, "--webhook-secret", "key")
    [mailgun] = written(commands).relays
    assert (mailgun.provider, mailgun.webhook_secret.get_secret_value()) == ("mailgun", "key")
    assert "https://mail.acme.test/v1/public/feedback/mailgun" in ran.err


async def test_for_ses_it_creates_what_reports_bounces_and_can_do_so_again(commands, aws, clock):
    aws.account["ProductionAccessEnabled"] = False
    ran = await commands.init(*at_ses(aws), "--create-events")
    assert "sandbox" in ran.err and " ses subscribe" in ran.err
    kinds = [record["type"] for record in printed_records(ran.out)]
    assert kinds == ["CNAME", "CNAME", "CNAME", "MX", "TXT", "TXT"]
    [ses] = written(commands).relays
    assert (ses.configuration_set, ses.sns_topics) == ("sendara", [TOPIC])
    [statement] = aws.topics[TOPIC]["Policy"]["Statement"]
    assert statement["Condition"] == {"StringEquals": {"AWS:SourceAccount": "123456789012"}}
    assert aws.subscriptions == {(TOPIC, ENDPOINT): "pending"}

    aws.configuration_sets["sendara"]["sns"] = {"Enabled": False}
    await commands.init(*at_ses(aws), "--create-events", "--force")
    destination = aws.configuration_sets["sendara"]["sns"]
    assert (destination["Enabled"], destination["SnsDestination"]) == (True, {"TopicArn": TOPIC})
    assert not {"OPEN", "CLICK"} & set(destination["MatchingEventTypes"])

    async with running(commands, clock) as app:
        aws.ask_to_confirm = lambda *names: post_notice(app.http, confirmation(*names))
        ran = await commands.run("ses", "subscribe")
    assert (ran.code, aws.subscriptions) == (0, {(TOPIC, ENDPOINT): "confirmed"})


async def test_unasked_it_prints_the_policy_and_the_commands(commands, aws):
    ran = await commands.init(*at_ses(aws))
    assert (aws.topics, aws.configuration_sets) == ({}, {})
    assert written(commands).relays[0].configuration_set == ""
    policy = (await commands.run("ses", "policy", "eu-west-1")).out
    assert policy in ran.out and "ses:SendEmail" in json.loads(policy)["Statement"][0]["Action"]

    # A stand-in for the AWS command line shows each argument as the shell has read it.
    stand_in = f'aws() {{ [ "$2" = create-topic ] && echo {TOPIC} || printf "%s\\n" "$@"; }}\n'
    script = stand_in + ran.out.partition(policy)[2]
    shell = await asyncio.create_subprocess_exec("sh", "-ec", script, stdout=-1)
    lines = (await shell.communicate())[0].decode().splitlines()
    topic_policy, destination, attributes = (json.loads(one) for one in lines if one[0] == "{")
    await commands.init(*at_ses(aws), "--create-events", "--force")
    assert topic_policy == aws.topics[TOPIC]["Policy"]
    assert destination == aws.configuration_sets["sendara"]["sns"]
    assert json.loads(attributes["DeliveryPolicy"])["healthyRetryPolicy"]
    assert {ENDPOINT, f'sns_topics = ["{TOPIC}"]'} <= set(lines)


async def test_a_key_that_may_not_create_the_topic_is_told_what_it_needs(commands, aws):
    aws.answer((403, "AuthorizationError", ""), path="CreateTopic")
    ran = await commands.run("init", *BASICS, *at_ses(aws), "--create-events")
    assert "403 AuthorizationError" in ran.err and "sendara ses policy" in ran.err
    assert (ran.code, commands.file.exists()) == (1, False)


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("", "Give --relay, or run this at a terminal"),
        ("--relay smtp", "Give --public-url"),
        ("--relay none --public-url ftp://a.test", "--public-url: must look like"),
        ("--relay none --from nobody", "--from"),
        ("--relay none --timezone Mars", '"Mars" is not a time zone'),
        ("--relay none --host a.test", "--host does not go with --relay none"),
        ("--relay smtp --public-url a.test --from a@a.test --host a.test:25", "no scheme or port"),
        ("--relay ses --public-url a.test --from a@a.test --region Ireland", "eu-west-1"),
        ("--relay none --config /", "is a folder"),
    ],
)
async def test_bad_flags_are_named(commands, flags, complaint):
    ran = await commands.run("init", *flags.split())
    assert (ran.code > 0, complaint in ran.err, commands.file.exists()) == (True, True, False)


async def test_at_a_terminal_it_asks_and_asks_again(program, relay):
    relay.require_login("acme", "right")
    await relay.start()
    dialogue = [
        ("Replace it?", "y"),
        ("Which relay?", "sendgrid"),
        ("must be one of", "smtp"),
        ("reach Sendara", "mail.acme.test"),
        ("The sender", "hello@acme.test"),
        ("postal address", ""),
        ("time zone", "Europe/Lisbon"),
        ("host", "127.0.0.1"),
        ("port [587]", str(relay.port)),
        ("[starttls]", "none"),
        ("username", "acme"),
        ("password", "wrong"),
        ("details again?", ""),
        *((f"[{last}]", "") for last in ("127.0.0.1", relay.port, "none", "acme")),
        ("password", "right"),
    ]
    ours, its = pty.openpty()
    os.set_blocking(ours, False)
    process = await asyncio.create_subprocess_exec(
        program.executable,
        "init",
        cwd=program.folder,
        env=program.env | {"SENDARA_DNS__NAMESERVERS": "127.0.0.1:1"},
        start_new_session=True,
        **dict.fromkeys(("stdin", "stdout", "stderr"), its),
    )
    screen, seen = bytearray(), 0

    def asks(words):
        with suppress(BlockingIOError):
            screen.extend(os.read(ours, 65536))
        return words.encode() in screen[seen:] and screen.endswith(b": ")

    try:
        for words, answer in dialogue:
            await until(lambda: asks(words), interval=0.01)  # noqa: B023
            seen = len(screen)
            os.write(ours, f"{answer}\n".encode())
        assert await asyncio.wait_for(process.wait(), 30) == 0
    finally:
        with suppress(ProcessLookupError):
            process.kill()
        os.close(ours)
        os.close(its)
    settings = config.load(program.folder / "sendara.toml", {})
    assert settings.server.public_url == "https://mail.acme.test"
    assert settings.relays[0].password.get_secret_value() == "right"
    assert b"wrong" not in screen


@pytest.mark.sqlite
async def test_what_root_writes_in_another_users_folder_goes_to_that_user(commands, program, relay):
    if os.geteuid() != 0:
        pytest.skip("only root can give a file away")
    folder = commands.file.parent
    (folder / "data").mkdir()
    (folder / "elsewhere").touch()
    (folder / "data/sendara-link.db").symlink_to(folder / "elsewhere")
    for one in (folder, folder / "data"):
        os.chown(one, 4242, 4242)
    await commands.init("--relay", "smtp", *at(relay), "--force")
    for command in ("backup", "restore"):
        await program.output(command, "copy.db")
    made = [commands.file, *(one for one in (folder / "data").iterdir() if not one.is_symlink())]
    assert {one.stat().st_uid for one in made} == {4242} and len(made) >= 4
    assert (folder / "elsewhere").stat().st_uid == 0
