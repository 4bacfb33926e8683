"""Tests `sendara queue`, `bounces` and `status`, beside the real daemon."""

import json

from tests.support.clients.api import addresses
from tests.support.clients.smtp import SmtpClient
from tests.support.fakes.relay import Received
from tests.support.fixtures import bounce_reports
from tests.support.harness.waiting import until

MAIL = Received("a@acme.test", "ada@example.com", b"Message-ID: <1@acme.test>\r\n\r\n")


async def test_a_broadcast_is_held_released_aborted_and_resent(program, relay):
    async def reaches(**wanted):
        async def has_reached():
            return (await api.report(broadcast_id)).items() >= wanted.items()

        await until(has_reached, interval=0.05)

    async def listed(*flags):
        return json.loads(await program.output("queue", "list", "--json", *flags))

    program.configure(relay.port, {"max_per_hour": 5})
    await program.start()
    api = await program.client()
    broadcast_id = await api.broadcast(addresses(8), name="Spring")
    await reaches(sent=5)
    [row] = await listed()
    assert (row["id"], row["queued"], "quota" in row["waiting"]) == (broadcast_id, 3, True)

    await program.output("queue", "hold", broadcast_id, "--reason", "A typo")
    assert "A typo" in await program.output("queue", "list")
    await program.output("queue", "release", broadcast_id)
    await program.output("queue", "abort", broadcast_id)
    await reaches(status="cancelled", failed=3)
    assert (await listed(), (await listed("--all"))[0]["failed"]) == ([], 3)

    await program.stop()
    refused = await program.run("queue", "resend", broadcast_id, "--unconfirmed")
    assert (refused.code, refused.err) == (
        1,
        "sendara: None of this broadcast's mail is unconfirmed.\n",
    )
    assert (await program.run("queue", "hold", "bc_1")).err == "sendara: No such broadcast.\n"
    await program.output("queue", "resend", broadcast_id)
    program.configure(relay.port)
    await program.start()
    await reaches(status="sent", delivered=8)
    assert sorted(relay.delivered_to) == addresses(8)


async def test_inspect_gives_a_line_for_each_file_and_needs_no_database(program):
    mails = {
        "hard": bounce_reports.bounce(MAIL),
        "soft": bounce_reports.mailbox_full(MAIL),
        "complaint": bounce_reports.complaint(MAIL),
        "none": b"\xff\x00",
    }
    for name, raw in mails.items():
        (program.folder / f"{name}.eml").write_bytes(raw)
    ran = await program.run("bounces", "inspect", "absent.eml", *(f"{name}.eml" for name in mails))
    lines = [line.split("\t") for line in ran.out.splitlines()]
    assert [line[:2] for line in lines] == [[f"{name}.eml", name] for name in mails]
    assert lines[0][2:] == ["ada@example.com", "5.1.1", "550 5.1.1 User unknown"]
    assert (ran.code, "absent.eml: No such file" in ran.err) == (1, True)
    assert not (program.folder / "data").exists()


async def test_what_came_back_is_counted_listed_and_shown(program, relay):
    smtp = SmtpClient(program.folder / "data")
    program.configure(relay.port, {"return_path": "b@acme.test"}, smtp_server={"port": smtp.port})
    await program.start()
    await smtp.deliver(bounce_reports.bounce(MAIL), "b@acme.test")

    status = json.loads(await program.output("status", "--json"))
    assert status["received"] == [{"mail": "returned, unmatched", "count": 1}]
    [kept] = json.loads(await program.output("bounces", "list", "--json"))
    assert (
        await program.output("bounces", "show", kept["id"]) == bounce_reports.bounce(MAIL).decode()
    )
