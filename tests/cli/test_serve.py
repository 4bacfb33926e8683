import json
import re
import signal
import socket
from collections import Counter

import pytest

from tests.support.clients.api import addresses, picked
from tests.support.harness.process import run
from tests.support.harness.waiting import require, until


async def finished(api, broadcast_id):
    async def report():
        found = await api.report(broadcast_id)
        return found["status"] != "sending" and found

    return await until(report, seconds=90, interval=0.05)


async def test_the_banner_ends_with_steps_that_can_be_pasted(program):
    require((await run("sh", "-c", "command -v curl", cwd="/", env=program.env)).out, "no curl")
    await program.start()
    await until(lambda: "inbox show" in program.log)  # the banner follows the first answers
    steps = [line for line in program.log.splitlines() if line.startswith("  ")]
    ran = await run("sh", "-ec", "\n".join(steps), cwd=program.folder, env=program.env)
    assert (ran.code, "It works." in ran.out) == (0, True), ran.err


async def test_on_loopback_the_banner_shows_a_tunnel_to_the_set_up_link(program):
    program.configure(server={"public_url": "https://acme.test/mail"})
    program.env |= {"USER": "ada", "SSH_CONNECTION": "198.51.100.9 50000 192.0.2.1 2222"}
    await program.start()
    link = await until(lambda: re.search(r"and open (\S+)\n", program.log))
    assert f"ssh -L {program.port}:127.0.0.1:{program.port} ada@192.0.2.1 -p 2222\n" in program.log
    assert "Create my user" in (await program.http.get(link[1])).text


@pytest.mark.sqlite
async def test_a_second_daemon_on_the_same_data_says_so_and_stops(program):
    await program.start()
    second = await program.run("serve")
    assert second.code == 1
    assert f"Another `sendara serve` (process {program.process.pid})" in second.err
    assert await program.is_up()


async def test_a_port_that_is_taken_is_named(program):
    with socket.create_server(("127.0.0.1", program.port)):
        ran = await program.run("serve")
    assert (ran.code, f"Cannot listen on 127.0.0.1:{program.port}" in ran.err) == (1, True)


async def test_logs_are_structured_and_hold_no_secret(program, relay):
    relay.require_login("user", "hunter2")
    await relay.start()
    program.configure(
        relay.port, {"username": "user", "password": "hunter2"}, log={"format": "json"}
    )
    await program.start()
    api = await program.client()
    await api.send(message_type="marketing", text="private words")
    [mail] = await until(lambda: relay.received)
    request_id = (await program.http.post(mail.unsubscribe_url)).headers["X-Request-Id"]
    await program.stop()

    last = json.loads(program.log.splitlines()[-1])
    picked(last, event="request", id=request_id, route="/u/{token}", status=200)
    for secret in (
        api.key,
        "hunter2",
        mail.unsubscribe_url[-30:],
        "private words",
        "ada@example.com",
    ):
        assert secret not in program.log


@pytest.mark.parametrize("signal_number", [signal.SIGTERM, signal.SIGINT])
async def test_a_signal_in_mid_broadcast_exits_cleanly_and_leaves_no_doubt(
    program, relay, signal_number
):
    program.configure(relay.port)
    await program.start()
    api = await program.client()
    broadcast_id = await api.broadcast(addresses(1000))
    await until(lambda: len(relay.received) >= 100)
    assert await program.stop(signal_number) == 0
    assert len(relay.received) < 1000

    await program.start()
    picked(await finished(api, broadcast_id), status="sent", delivered=1000, unconfirmed=0)
    assert sorted(relay.delivered_to) == sorted(addresses(1000))
    assert "level=error" not in program.log


async def test_five_kills_during_a_broadcast_send_nothing_twice_and_hide_no_loss(program, relay):
    connections, everyone = 8, addresses(3000)
    program.configure(relay.port, {"connections": connections})
    await program.start()
    api = await program.client()
    list_id = await api.list()
    rows = [{"email": address} for address in everyone]
    await api.post("/v1/contacts/import/inline", {"rows": rows, "list_id": list_id})
    broadcast_id = await api.broadcast(audience_list_id=list_id)
    for progress in (1, 500, 1100, 1700, 2300):
        await until(lambda: len(relay.received) >= progress)  # noqa: B023
        await program.stop(signal.SIGKILL)
        assert len(relay.received) < len(everyone)
        await program.start()
    report = await finished(api, broadcast_id)

    copies = Counter(relay.delivered_to)
    unconfirmed = {message["to"] for message in await api.messages(status="unconfirmed")}
    assert max(copies.values()) == 1
    assert set(everyone) - set(copies) <= unconfirmed
    assert 0 < len(unconfirmed) <= 5 * connections
    picked(
        report, status="sent", total_recipients=3000, sent_count=3000, unconfirmed=len(unconfirmed)
    )


@pytest.mark.parametrize("signal_number", [signal.SIGTERM, signal.SIGKILL])
async def test_the_hours_count_survives_a_stop_and_the_rest_goes_out(program, relay, signal_number):
    program.configure(relay.port, {"max_per_hour": 100})
    await program.start()
    api = await program.client()
    broadcast_id = await api.broadcast(addresses(300))
    for address in addresses(10, "single"):
        await until(lambda: len(relay.received) >= 90)
        await api.send(address)

    async def is_spent():
        found = await api.get(f"/v1/broadcasts/{broadcast_id}")
        return len(await api.messages(status="delivered")) == 100 and found["waiting"]

    await until(is_spent)
    await program.stop(signal_number)
    await program.start()
    late = await api.send("late@example.com")
    assert (await api.message(late))["reason"] == (await is_spent())["reason"] == "relay_quota"
    picked(await api.report(broadcast_id), status="sending", sent_count=90)

    # The real clock cannot be moved, so the limit is raised by what the next hours would allow.
    await program.stop(signal_number)
    program.configure(relay.port, {"max_per_hour": 400})
    await program.start()
    picked(await finished(api, broadcast_id), status="sent", delivered=300)
    assert len(relay.received) == len(set(relay.delivered_to)) == 311
