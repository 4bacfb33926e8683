"""A real SMTP server on loopback (aiosmtpd) that can be told to misbehave."""

import asyncio
import email
import email.policy
import html
import re
from dataclasses import dataclass
from functools import cached_property

from aiosmtpd.smtp import SMTP, AuthResult

from tests.support.fakes.tls import server_context

HANG = "hang"
DROP = "drop"


@dataclass
class Received:
    sender: str
    recipient: str
    raw: bytes
    secure: bool = False
    login: str | None = None

    @cached_property
    def parsed(self):
        return email.message_from_string(self.raw.decode(), policy=email.policy.default)

    def __getitem__(self, header):
        return self.parsed[header]

    def part(self, subtype):
        body = self.parsed.get_body((subtype,))
        return body and body.get_payload(decode=True).decode().replace("\r\n", "\n")

    @property
    def text(self):
        return self.part("plain")

    @property
    def html(self):
        return self.part("html")

    @property
    def hrefs(self):
        return [html.unescape(href) for href in re.findall('href="([^"]*)"', self.html)]

    @property
    def pixel_url(self):
        return re.search('src="([^"]*/o/[^"]*)"', self.html)[1]

    @property
    def unsubscribe_url(self):
        return self["List-Unsubscribe"].strip("<>")


@dataclass
class _Rule:
    stage: str
    answer: str
    times: float
    address: str | None


class _Session(SMTP):
    def connection_made(self, transport):
        if self not in self.event_handler.sessions:  # STARTTLS makes the connection again
            self.event_handler.connections += 1
        self.event_handler.sessions.add(self)
        super().connection_made(transport)

    def connection_lost(self, error):
        self.event_handler.sessions.discard(self)
        super().connection_lost(error)


class Relay:
    def __init__(self):
        self.port = 0
        self.received = []
        self.offered = []  # every RCPT
        self.sessions = set()
        self.connections = 0
        self.hanging = 0
        self.pipelining = True
        self.options = {"enable_SMTPUTF8": True}
        self.decide = lambda stage, address: None  # asked where no rule applies
        self._implicit_tls = None
        self._rules = []
        self._released = asyncio.Event()
        self._server = None

    @property
    def delivered_to(self):
        return [mail.recipient for mail in self.received]

    def mail_to(self, address):
        [mail] = [mail for mail in self.received if mail.recipient == address]
        return mail

    def answer(self, stage, answer, *, times=1, address=None):
        """Makes the relay answer EHLO, MAIL, RCPT or the end of DATA with a reply, HANG or DROP.

        At DATA, HANG and DROP keep the mail first, like a server whose reply is lost.
        """
        self._rules.append(_Rule(stage, answer, times, address))

    def always(self, stage, answer, *, address=None):
        self.answer(stage, answer, times=float("inf"), address=address)

    def behave(self):
        """Removes all scripted answers, and lets hanging connections continue."""
        self._rules.clear()
        self._released.set()
        self._released = asyncio.Event()

    def secure(self, mode, ca_file, *, name="127.0.0.1"):
        context = server_context(ca_file, name)
        if mode == "tls":
            self._implicit_tls = context
        else:
            self.options |= {"tls_context": context, "require_starttls": True}

    def require_login(self, username, password):
        def check(_server, _session, _envelope, _mechanism, given):
            right = (given.login.decode(), given.password.decode()) == (username, password)
            return AuthResult(success=right, handled=False, auth_data=username)

        self.options |= {"authenticator": check, "auth_require_tls": False}

    async def start(self):
        await self.stop()
        self._server = await asyncio.get_running_loop().create_server(
            lambda: _Session(self, hostname="relay.test", **self.options),
            "127.0.0.1",
            self.port,
            ssl=self._implicit_tls,
        )
        self.port = self._server.sockets[0].getsockname()[1]

    async def stop(self):
        if self._server:
            self._server.close()
            self._server = None
        self.hang_up()

    def hang_up(self):
        for session in list(self.sessions):
            if session.transport:
                session.transport.abort()

    async def handle_EHLO(self, server, session, envelope, hostname, responses):  # noqa: N802
        session.host_name = hostname
        if refusal := await self._act(server, self._rule("EHLO", None)):
            return [refusal]
        return [responses[0], *["250-PIPELINING"] * self.pipelining, *responses[1:]]

    async def handle_MAIL(self, server, session, envelope, address, options):  # noqa: N802
        if "authenticator" in self.options and not session.authenticated:
            return "530 5.7.0 Authentication required"
        if refusal := await self._act(server, self._rule("MAIL", address)):
            return refusal
        envelope.mail_from = address
        return "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        self.offered.append(address)
        if refusal := await self._act(server, self._rule("RCPT", address)):
            return refusal
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        [recipient] = envelope.rcpt_tos
        answer = self._rule("DATA", recipient)
        if answer in (None, HANG, DROP):
            secure = server.transport.get_extra_info("ssl_object") is not None
            mail = Received(
                envelope.mail_from, recipient, envelope.original_content, secure, session.auth_data
            )
            self.received.append(mail)
        return await self._act(server, answer) or f"250 2.0.0 queued as {len(self.received)}"

    def _rule(self, stage, address):
        for rule in self._rules:
            if rule.stage == stage and rule.times > 0 and rule.address in (None, address):
                rule.times -= 1
                return rule.answer
        return self.decide(stage, address)

    async def _act(self, server, answer):
        if answer == DROP:
            server.transport.abort()
            return "451 nobody hears this"
        if asyncio.isfuture(answer):  # the test decides later
            return await answer
        if answer != HANG:
            return answer
        self.hanging += 1
        try:
            await self._released.wait()
        finally:
            self.hanging -= 1
        return None
