"""Builds a transport for each configured relay, and for the sandbox and the built-in inbox."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import partial

from sendara.config import RelaySettings, Settings
from sendara.core.clock import Clock, Instant
from sendara.db import Database
from sendara.delivery.relays import quotas, relays, ses_account
from sendara.delivery.relays.relays import Limits
from sendara.delivery.transports import Transport
from sendara.delivery.transports.local import InboxTransport, SandboxTransport
from sendara.delivery.transports.ses import SesTransport
from sendara.delivery.transports.smtp import SmtpTransport
from sendara.delivery.transports.twilio import TwilioTransport
from sendara.delivery.transports.vapid import Vapid
from sendara.delivery.transports.web_push import WebPushTransport
from sendara.formats.addresses import Channel
from sendara.net.aws import Ses
from sendara.net.outbound import Outbound
from sendara.sending.queue.claiming import Claimant

_LOCAL_CONNECTIONS = 16


@dataclass(frozen=True)
class RelayTransport:
    relay: RelaySettings
    transport: Transport
    claimant: Claimant
    last_used_at: Instant = 0
    # Asks the provider for its current limits, given those that are known so far.
    ask_limits: Callable[[Limits], Awaitable[Limits]] | None = None


async def open_transports(
    settings: Settings, db: Database, outbound: Outbound, clock: Clock
) -> list[RelayTransport]:
    def transport(channel: Channel, relay: RelaySettings) -> Transport:
        if channel is Channel.SMS:
            return TwilioTransport(settings.sms, outbound)
        if channel is Channel.PUSH:
            return WebPushTransport(settings.push, Vapid(db.keyring.push_seed), outbound, clock)
        return SmtpTransport(relay, settings.server.public_host, clock)

    async def relay_transport(
        channel: Channel, relay: RelaySettings, relay_id: int
    ) -> RelayTransport:
        claimant = Claimant(relay_id, test_mode=False, channel=channel)
        last_used_at = await db.read(quotas.last_used_at, relay_id)
        if relay.type != "ses":
            return RelayTransport(relay, transport(channel, relay), claimant, last_used_at)
        ses = Ses(relay, outbound)
        ask_limits = partial(ses_account.read_limits, ses, db, relay_id)
        return RelayTransport(relay, SesTransport(ses), claimant, last_used_at, ask_limits)

    named = {
        Channel.EMAIL: settings.relays,
        Channel.SMS: [settings.sms.as_relay("[sms]")] if settings.sms.account_sid else [],
        Channel.PUSH: [settings.push.as_relay("[push]")] if settings.push.contact else [],
    }
    ids = await db.write(relays.register, named)
    transports = [
        await relay_transport(channel, relay, ids[relay.name])
        for channel, group in named.items()
        for relay in group
    ]
    if not settings.relays:
        transports.append(
            RelayTransport(_local("inbox"), InboxTransport(db), Claimant(None, test_mode=False))
        )
    sandbox = Claimant(None, test_mode=True, channel=None)
    return [*transports, RelayTransport(_local("sandbox"), SandboxTransport(), sandbox)]


def _local(name: str) -> RelaySettings:
    return RelaySettings(name=name, host="localhost", connections=_LOCAL_CONNECTIONS)
