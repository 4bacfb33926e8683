"""A relay hangs, answers slowly, drops the connection or sends nonsense, at each stage of SMTP."""

import pytest

from tests.support.fakes.tls import server_context
from tests.support.harness.soak import scaled
from tests.system.guarantees.server_faults import FAULTS, Server

BEFORE_THE_MAIL = ("greeting", "EHLO", "STARTTLS", "handshake", "AUTH", "MAIL", "RCPT", "DATA")
STAGES = (*BEFORE_THE_MAIL, "RSET", "body", "dot")
DEADLINES = {"body": 300, "dot": 300}


class FaultyRelay(Server):
    def __init__(self, clock, stage, pipelining, ca_file):
        super().__init__(clock)
        self.received = []
        self._stage = stage
        self._offers = "250-STARTTLS\r\n" + "250-PIPELINING\r\n" * pipelining + "250 AUTH PLAIN"
        self._tls = server_context(ca_file)

    async def talk(self, reader, writer):
        async def at(stage, reply=""):
            if self.fault and stage == self._stage:
                # The start of a TLS record, or of the right reply.
                start = b"\x16\x03\x03\x30\x00" if stage == "handshake" else reply[:4].encode()
                await self.show_fault(reader, writer, start)
            writer.write(f"{reply}\r\n".encode() if reply else b"")

        await at("greeting", "220 relay.test")
        refuses = self.fault and self._stage == "RSET"
        while line := (await reader.readline()).decode():
            match verb := line.split()[0]:
                case "EHLO":
                    await at(verb, f"250-relay.test\r\n{self._offers}")
                case "STARTTLS":
                    await at(verb, "220 go on")
                    if self.fault and self._stage == "handshake":
                        await reader.read(1)
                        await at("handshake")
                    await writer.start_tls(self._tls)
                case "RCPT" | "DATA" if refuses:
                    await at(verb, "451 4.3.0 not now")
                case "RCPT":
                    recipient = line.partition("<")[2].partition(">")[0]
                    await at(verb, "250 OK")
                case "DATA":
                    await at(verb, "354 go on")
                    await reader.readline()
                    await at("body")
                    await reader.readuntil(b"\r\n.\r\n")
                    self.received.append(recipient)
                    await at("dot", "250 OK")
                case _:
                    await at(verb, "235 OK" if verb == "AUTH" else "250 OK")


@pytest.mark.parametrize("pipelining", scaled([True], [True, False]))
@pytest.mark.parametrize("stage", STAGES)
async def test_it_is_told_of_nothing_is_lost_and_mail_goes_on(app, tmp_path, stage, pipelining):
    async with FaultyRelay(app.clock, stage, pipelining, tmp_path / "ca.pem") as relay:
        login = {"username": "u", "password": "p", "ca_file": tmp_path / "ca.pem"}
        await app.restart(
            relay={"port": relay.port, "tls": "starttls", "max_per_connection": 1, **login}
        )
        for number, fault in enumerate(FAULTS):
            caught, later = f"caught{number}@example.com", f"later{number}@example.com"
            await relay.misbehave(fault)
            message_id = await app.send(caught, message_type="marketing")
            await relay.wait_out(app, DEADLINES.get(stage, 30))
            message = await app.message(message_id)
            words = (
                message["events"][-1]["detail"] if stage == "RSET" else (await app.relay()).fault
            )
            assert words and words.isprintable() and len(words) < 600, fault

            await relay.behave()
            await app.advance(minutes=3)
            if stage in DEADLINES:
                assert await app.status(message_id) == "unconfirmed", fault
                await app.send(later)
                await app.settle()
                assert relay.received[-1] == later
            else:
                assert await app.status(message_id) == "delivered", fault
            assert relay.received.count(caught) == (stage != "body"), fault
            assert (await app.relay()).fault is None, fault
