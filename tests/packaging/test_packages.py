"""The binary and the installed wheel, each in an empty folder with no Python on its path."""

import pytest

from tests.support.process import ROOT, Program
from tests.support.waiting import until

pytestmark = pytest.mark.packages

BINARY = ROOT / "dist/sendara"


@pytest.fixture(params=[BINARY, ROOT / "build/wheel/bin/sendara"], ids=["binary", "wheel"])
async def program(request, tmp_path):
    program = Program(tmp_path, request.param)
    program.env |= {"PATH": "/nonexistent", "PYTHONTZPATH": ""}
    yield program
    await program.close()


async def test_it_sends_a_mail_and_has_everything_that_it_loads_late(program, relay):
    relay.secure("starttls", program.folder / "ca.pem")
    await relay.start()
    program.configure(
        relay.port, {"tls": "starttls", "ca_file": "ca.pem"}, sender={"timezone": "Europe/Lisbon"}
    )
    await program.start()
    api = await program.client("--name", "Schlüssel 鍵")
    await api.send("ada@straße.de", message_type="marketing")

    [mail] = await until(lambda: relay.received)
    assert "You are unsubscribed" in (await program.http.post(mail.unsubscribe_url)).text
    assert "Schlüssel 鍵" in await program.output("keys", "list")
    assert await program.stop() == 0


@pytest.mark.parametrize("program", [BINARY], indirect=True)
async def test_the_daemon_dies_with_the_binarys_launcher(program):
    await program.start()
    program.process.kill()

    async def is_down():
        return not await program.is_up()

    await until(is_down, interval=0.05)
