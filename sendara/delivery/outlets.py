"""Turns the settings into the places where mail can go."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import partial

from sendara.aws import Ses
from sendara.clock import Clock, Instant
from sendara.config import RelaySettings, Settings
from sendara.db import Database
from sendara.delivery import quotas, relays, ses_account
from sendara.delivery.relays import Limits
from sendara.delivery.transports import Transport
from sendara.delivery.transports.local import InboxTransport, SandboxTransport
from sendara.delivery.transports.ses import SesTransport
from sendara.delivery.transports.smtp import SmtpTransport
from sendara.outbound import Outbound
from sendara.sending.outbox import Claimant

_LOCAL_CONNECTIONS = 16


@dataclass(frozen=True)
class Outlet:
    relay: RelaySettings
    transport: Transport
    claimant: Claimant
    last_used_at: Instant = 0
    # Given the limits so far, asks the provider for today's.
    ask_limits: Callable[[Limits], Awaitable[Limits]] | None = None


async def open_outlets(
    settings: Settings, db: Database, outbound: Outbound, clock: Clock
) -> list[Outlet]:
    async def outlet(relay: RelaySettings, relay_id: int) -> Outlet:
        claimant = Claimant(relay_id, test_mode=False)
        last_used_at = await db.read(quotas.last_used_at, relay_id)
        if relay.type == "smtp":
            transport = SmtpTransport(relay, settings.server.public_host, clock)
            return Outlet(relay, transport, claimant, last_used_at)
        ses = Ses(relay, outbound)
        ask_limits = partial(ses_account.read_limits, ses, db, relay_id)
        return Outlet(relay, SesTransport(ses), claimant, last_used_at, ask_limits)

    ids = await db.write(relays.register, settings.relays)
    live = [await outlet(relay, ids[relay.name]) for relay in settings.relays]
    inbox = Outlet(_local("inbox"), InboxTransport(db), Claimant(None, test_mode=False))
    sandbox = Outlet(_local("sandbox"), SandboxTransport(), Claimant(None, test_mode=True))
    return [*(live or [inbox]), sandbox]


def _local(name: str) -> RelaySettings:
    return RelaySettings(name=name, host="localhost", connections=_LOCAL_CONNECTIONS)
