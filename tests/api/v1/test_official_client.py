"""Tests PyPI's unmodified `sendara` client against the real process and a real SMTP server."""

import json

import pytest

from tests.support.clients.api import SENDER
from tests.support.clients.official import run_client
from tests.support.fakes.polar import act_as_polar
from tests.support.fakes.receiver import Receiver
from tests.support.harness.waiting import until


@pytest.fixture
async def key(program, relay):
    relay.secure("starttls", program.folder / "ca.pem")
    relay.require_login("user", "secret")
    await relay.start()
    secured = {"tls": "starttls", "ca_file": "ca.pem", "username": "user", "password": "secret"}
    program.configure(relay.port, secured)
    await program.start()
    return (await program.client()).key


async def test_it_sends_broadcasts_and_manages_contacts_and_lists(program, relay, key):
    await run_client(program, "tests/system/official_clients/core_journey.py", program.url, key)
    assert sorted((mail.recipient, mail["Subject"]) for mail in relay.received) == [
        ("ada@example.com", "News for Ada"),
        ("batch@example.com", "Batch"),
        ("buyer@example.com", "Receipt"),
        ("cy@example.com", "News for Cy"),
    ]
    assert {(mail.secure, mail.login) for mail in relay.received} == {(True, "user")}


async def test_the_tour_in_the_docs_works(program, relay, key):
    await run_client(program, "docs/examples/tour.py", program.url, key, SENDER)
    await until(lambda: len(relay.received) == 3)
    assert {mail["Subject"] for mail in relay.received} == {
        "Your receipt",
        "Welcome, Ada",
        "News for Ada",
    }


async def test_its_other_methods_work_and_it_accepts_our_callbacks(program, relay, dns, receiver):
    dns.records["example.com", "MX"] = ["10 mail.example.com."]
    async with Receiver() as polar:
        program.configure(
            relay.port,
            dns={"nameservers": [dns.address]},
            outbound={"allow_hosts": ["127.0.0.1"]},
            billing={"polar": act_as_polar(polar)},
        )
        await program.start()
        arguments = program.url, (await program.client()).key, receiver.url
        secret = await run_client(
            program, "tests/system/official_clients/rest_journey.py", *arguments
        )

    [call] = receiver.calls
    arguments = secret, call.body, json.dumps(call.headers)
    assert (
        await run_client(program, "tests/system/official_clients/verify_callback.py", *arguments)
        == call.json
    )
    assert relay.received[0]["Subject"] == "Hi Ada"
