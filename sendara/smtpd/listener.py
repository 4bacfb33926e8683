"""Accepts SMTP connections, up to a limit, and ends them when the daemon stops."""

import asyncio
import logging
from contextlib import suppress

from sendara.smtpd.certificate import Certificate
from sendara.smtpd.handler import Handler
from sendara.smtpd.session import Session
from sendara.web.rate_limits import network_of
from sendara.web.server import listen
from sendara.web.services import Services

_MAX_CONNECTIONS = 100
_MAX_FROM_ONE_CLIENT = 30
_POLL_SECONDS = 0.01


class Listener:
    def __init__(self, services: Services) -> None:
        self._settings = settings = services.settings
        self._clock = services.clock
        self._handler = Handler(services)
        secure = settings.smtp_server.tls != "none"
        self._certificate = Certificate(settings) if secure else None
        self._sessions: set[Session] = set()
        # aiosmtpd warns of every odd command, and an open port gets those all day.
        logging.getLogger("mail.log").setLevel(logging.ERROR)

    async def start(self) -> None:
        settings = self._settings.smtp_server
        socket = listen(settings.host, settings.port, "smtp_server")
        self._server = await asyncio.get_running_loop().create_server(self._session, sock=socket)

    async def stop(self, patience_seconds: float) -> None:
        """Stops the listener.

        A client whose mail is being stored still gets its 250 reply. The others are asked to retry.
        """
        self._server.close()
        with suppress(TimeoutError):
            async with asyncio.timeout(patience_seconds):
                while self._hang_up(only_idle=True):
                    await asyncio.sleep(_POLL_SECONDS)
        self._hang_up(only_idle=False)

    def _hang_up(self, *, only_idle: bool) -> bool:
        """Closes the SMTP sessions, and returns whether any is still open.

        With `only_idle`, a session that is storing a mail is left open.
        """
        for session in list(self._sessions):
            if not (only_idle and session.is_storing):
                session.hang_up("421 4.3.2 Sendara is stopping; try again later")
                self._sessions.remove(session)
        return bool(self._sessions)

    def _session(self) -> Session:
        tls = self._certificate.context() if self._certificate else None
        max_bytes = self._settings.smtp_server.max_message_bytes
        host = self._settings.mail_host
        return Session(self._handler, host, tls, max_bytes, self._may_open, self._clock)

    def _may_open(self, session: Session) -> bool:
        self._sessions = {other for other in self._sessions if other.transport is not None}
        network = network_of(session.client_address)
        alike = sum(network_of(other.client_address) == network for other in self._sessions)
        if len(self._sessions) >= _MAX_CONNECTIONS or alike >= _MAX_FROM_ONE_CLIENT:
            return False
        self._sessions.add(session)
        return True
