"""Builds the parts, and starts and stops the loops."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

from sendara.accounts import accounts, usage
from sendara.accounts.accounts import Profile
from sendara.api import public, reference, v1
from sendara.audience import lists, signals
from sendara.automations import automations, engine
from sendara.broadcasts import broadcasts, progress
from sendara.clock import SECOND, Clock
from sendara.config import Settings
from sendara.db import Database, Tx
from sendara.db.lock import sole_daemon
from sendara.delivery.composer import Composer
from sendara.delivery.outlets import open_outlets
from sendara.delivery.retries import Retries
from sendara.delivery.sender import Outlet, Sender
from sendara.domains import senders
from sendara.feedback import tracking
from sendara.forms import signups
from sendara.logs import Log
from sendara.scheduler import Scheduler
from sendara.sending import handover, outbox, schedule, streams
from sendara.web import app
from sendara.web.server import HttpServer, listen
from sendara.web.services import Services
from sendara.webhooks import subscriptions
from sendara.webhooks.poster import Poster

log = Log(__name__)

SURFACES = (v1.SURFACE, public.SURFACE, reference.SURFACE)

_PATIENCE_SECONDS = 8


class Daemon:
    """Everything but the listening socket, which `serve` adds."""

    def __init__(
        self, settings: Settings, db: Database, clock: Clock, outlets: list[Outlet]
    ) -> None:
        self.db = db
        self._services = services = Services.build(settings, db, clock)
        self.app = app.build(SURFACES, services)
        self.scheduler = Scheduler(clock)
        wake = partial(self.scheduler.wake, subscriptions.DUE)
        self._poster = Poster(db, services.outbound, clock, settings.webhooks.retry_seconds, wake)
        composer = Composer(db, clock, services.links)
        self._senders = [self._add_sender(outlet, composer) for outlet in outlets]
        self._add_loops()
        db.subscribe(self.scheduler.wake)

    @property
    def idle(self) -> bool:
        """Whether nothing more will happen until a request comes or time passes."""
        return self.scheduler.idle and self._poster.idle and all(one.idle for one in self._senders)

    async def stop(self) -> None:
        await self.scheduler.stop()
        await asyncio.gather(*(one.stop(_PATIENCE_SECONDS * SECOND) for one in self._senders))
        await self._poster.stop()
        await self._services.outbound.close()
        await _recover(self.db)

    def _add_sender(self, outlet: Outlet, composer: Composer) -> Sender:
        name, retries = f"relay {outlet.name}", Retries(self._services.settings.delivery)
        wake = partial(self.scheduler.wake, name)
        sender = Sender(outlet, self.db, self._services.clock, composer, retries, wake)
        self.scheduler.add(name, sender.refill, outbox.topic(test_mode=outlet.claimant.test_mode))
        return sender

    def _add_loops(self) -> None:
        add, write = self.scheduler.add, self.db.write
        add("other processes", self.db.watch)
        add(outbox.SCHEDULED, partial(write, schedule.advance))
        add(broadcasts.DUE, partial(write, progress.advance), streams.DRAINED)
        add(automations.CHANGED, partial(write, engine.advance), signals.PENDING)
        add(automations.DELETED, partial(write, automations.sweep))
        add(lists.DELETED, partial(write, lists.sweep))
        add(subscriptions.DUE, self._poster.work)
        add(subscriptions.DELETED, partial(write, subscriptions.sweep))
        add(tracking.CLICKS, partial(write, tracking.judge_clicks))
        add("lapsed signups", partial(write, signups.prune))


@asynccontextmanager
async def prepared(settings: Settings, clock: Clock) -> AsyncIterator[Daemon]:
    """A daemon that has the data to itself, with its loops not yet started."""
    with sole_daemon(settings.database_path):
        async with Database.open(settings.database_path, clock) as db:
            await db.write(_apply_settings, settings)
            await _recover(db)
            yield Daemon(settings, db, clock, await open_outlets(settings, db, clock))


@asynccontextmanager
async def serve(settings: Settings, clock: Clock) -> AsyncIterator[Daemon]:
    async with prepared(settings, clock) as daemon:
        listener = listen(settings.server.host, settings.server.port)
        server = HttpServer(daemon.app, listener, _PATIENCE_SECONDS)
        daemon.scheduler.start()
        try:
            yield daemon
        finally:
            await asyncio.gather(server.stop(), daemon.stop())


def _apply_settings(tx: Tx, settings: Settings) -> None:
    accounts.update(tx, accounts.DEFAULT, Profile.from_settings(settings.sender))
    senders.trust(tx, settings.sender.trusted_domains, any_domain=not settings.relays)
    usage.set_price(tx, settings.billing.price_micros)


async def _recover(db: Database) -> None:
    if in_doubt := await db.write(handover.recover):
        log.warning("messages were in flight at the stop", count=in_doubt)
