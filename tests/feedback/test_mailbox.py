"""Tests reading bounces from an IMAP mailbox, on a real Dovecot."""

import asyncio

import pytest

from sendara.config import Settings
from sendara.feedback.inbound import bounce_mailbox, returned_mail
from tests.support.clients.api import addresses, event_types
from tests.support.fakes.dovecot import Dovecot
from tests.support.fixtures import bounce_reports
from tests.support.harness.waiting import until


@pytest.fixture
async def dovecot():
    async with Dovecot() as server:
        yield server


async def fault(app):
    await app.settle()
    settings = Settings.model_validate(app.settings).bounces.imap
    return (await app.db.read(bounce_mailbox.state, settings)).fault


async def test_only_the_report_counts_and_other_mail_is_left_alone(app, relay, dovecot):
    await app.restart(bounces={"imap": dovecot.settings})
    message_id = await app.send()
    await app.settle()
    [mail] = relay.received
    await dovecot.add(
        bounce_reports.reply(mail, "I am away.", Auto_Submitted="auto-replied"),
        bounce_reports.mailbox_full(mail),
        bounce_reports.reply(mail, "Your last mail said 550 5.1.1 user unknown. Why?"),
    )
    for _ in range(2):
        await app.advance(minutes=1)

    message = await app.message(message_id)
    assert (message["reason"], event_types(message).count("bounced")) == ("soft_bounce", 1)
    assert (await app.blocked(), await dovecot.unread()) == (set(), 3)
    assert (await app.db.read(returned_mail.counts))["other"] == 2
    assert await app.db.read(returned_mail.newest, 10) == []


@pytest.mark.parametrize("return_path", ["", "bounce@acme.test"])
async def test_hard_bounces_are_tied_and_read_once_across_a_restart(
    app, relay, dovecot, return_path
):
    await app.restart(relay={"return_path": return_path})
    await app.broadcast(addresses(60))
    await app.settle()
    await dovecot.add(
        *(bounce_reports.bounce(m, raw=b"" if return_path else None) for m in relay.received)
    )
    starttls = dovecot.settings | {"tls": "starttls", "port": dovecot.port}
    for _ in range(2):
        await app.restart(bounces={"imap": starttls})
        await app.settle()
    assert len(await app.blocked()) == (await app.db.read(returned_mail.counts))["recorded"] == 60


async def test_a_folder_that_is_made_anew_is_read_from_its_start(app, relay, dovecot):
    await app.restart(bounces={"imap": dovecot.settings | {"folder": "Returned mail"}})
    assert "doesn't exist" in await fault(app)
    for address in addresses(2):
        await dovecot.do(lambda c: (c.delete('"Returned mail"'), c.create('"Returned mail"')))
        await app.send(address)
        await app.settle()
        await dovecot.add(bounce_reports.bounce(relay.mail_to(address)), folder='"Returned mail"')
        await app.advance(minutes=1)
    assert (len(await app.blocked()), await fault(app)) == (2, None)


@pytest.mark.parametrize(
    ("flaw", "words"),
    [({"password": "wrong"}, "Authentication failed"), ({"ca_file": None}, "certificate")],
)
async def test_a_fault_shows_in_the_servers_words(app, dovecot, flaw, words):
    await app.restart(bounces={"imap": dovecot.settings | flaw})
    assert words in await fault(app)


async def test_a_server_that_hangs_does_not_delay_the_stop(program):
    clients = []
    server = await asyncio.start_server(lambda _, writer: clients.append(writer), "127.0.0.1", 0)
    port = server.sockets[0].getsockname()[1]
    imap = {"host": "127.0.0.1", "port": port, "username": "u", "timeout_seconds": 600}
    program.configure(bounces={"imap": imap})
    await program.start()
    await until(lambda: clients)
    assert await program.stop() == 0
    server.close()


async def test_a_mail_that_the_server_will_not_hand_out_is_passed_over_at_last(app, relay):
    await app.send()
    await app.settle()
    report = bounce_reports.bounce(relay.received[0])

    async def serve(reader, writer):
        writer.write(b"* OK\r\n")
        while line := await reader.readline():
            tag, command = line.split(b" ", 1)
            answers = {
                b"CAPABILITY": b"* CAPABILITY IMAP4rev1\r\n",
                b"UID SEARCH": b"* SEARCH 1 2\r\n",
                b"UID FETCH 2": b"* 2 FETCH (BODY[] {%d}\r\n%s)\r\n" % (len(report), report),
            }
            writer.writelines(text for start, text in answers.items() if command.startswith(start))
            writer.write(tag + (b" NO broken\r\n" if b"FETCH 1" in command else b" OK done\r\n"))
        writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        imap = {"host": "127.0.0.1", "port": server.sockets[0].getsockname()[1], "tls": "none"}
        await app.restart(bounces={"imap": imap | {"username": "u"}})
        assert (await fault(app), await app.blocked()) == ("broken", set())
        for _ in range(2):
            await app.advance(minutes=1)
    assert (len(await app.blocked()), (await app.db.read(returned_mail.counts))["unreadable"]) == (
        1,
        1,
    )
