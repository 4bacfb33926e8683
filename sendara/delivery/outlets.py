"""Turns the settings into the places where mail can go."""

from urllib.parse import urlsplit

from sendara.clock import Clock
from sendara.config import Settings
from sendara.db import Database
from sendara.delivery import relays
from sendara.delivery.quotas import Quota
from sendara.delivery.sender import Outlet
from sendara.delivery.transports.local import InboxTransport, SandboxTransport
from sendara.delivery.transports.smtp import SmtpTransport
from sendara.sending.outbox import Claimant

_LOCAL_CONNECTIONS = 16


async def open_outlets(settings: Settings, db: Database, clock: Clock) -> list[Outlet]:
    ids = await db.write(relays.register, [relay.name for relay in settings.relays])
    own_host = urlsplit(settings.server.url).hostname or "localhost"
    live = [
        Outlet(
            name=relay.name,
            transport=SmtpTransport(relay, own_host, clock),
            claimant=Claimant(ids[relay.name], test_mode=False),
            connections=relay.connections,
            per_second=relay.max_per_second,
            quota=Quota(relay.max_per_hour, relay.max_per_day),
        )
        for relay in settings.relays
    ]
    inbox = Outlet("inbox", InboxTransport(db), Claimant(None, False), _LOCAL_CONNECTIONS)
    sandbox = Outlet("sandbox", SandboxTransport(), Claimant(None, True), _LOCAL_CONNECTIONS)
    return [*(live or [inbox]), sandbox]
