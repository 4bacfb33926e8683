"""Builds the daemon's parts, and starts and stops its listeners and background loops."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

from sendara import dashboard
from sendara.api import reference
from sendara.audience.changes import back_in_stock, event_intake
from sendara.audience.events import contact_events, signals
from sendara.audience.lists import lists
from sendara.automations import automations, maintenance
from sendara.automations.runtime import engine
from sendara.broadcasts import broadcasts, progress
from sendara.config import Settings
from sendara.core.clock import SECOND, Clock
from sendara.core.errors import SendaraError
from sendara.core.logs import Log
from sendara.db import Database, Tx, leases, store_of
from sendara.db.leases import Lease
from sendara.delivery.compose.composer import Composer
from sendara.delivery.compose.dkim import Signers
from sendara.delivery.compose.relay_headers import RelayHeaders
from sendara.delivery.worker.sender import Sender
from sendara.delivery.worker.transport_factory import RelayTransport, open_transports
from sendara.domains import domains
from sendara.feedback.engagement import tracking
from sendara.feedback.inbound.bounce_mailbox import Mailbox
from sendara.forms import signups
from sendara.imports.jobs import jobs, staged_files
from sendara.operations import retention, stored_settings
from sendara.operations.alerts import incidents, notifier
from sendara.operations.backups import restore_hold
from sendara.operations.backups import schedule as backups
from sendara.operations.clock_changes import ClockWatch
from sendara.sending import schedule, streams
from sendara.sending.queue import delivery_state, outbox
from sendara.smtpd.listener import Listener
from sendara.web import app
from sendara.web.server import HttpServer, listen
from sendara.web.services import Services
from sendara.webhooks import deliveries, subscriptions
from sendara.webhooks.poster import Poster

log = Log(__name__)

SURFACES = (*reference.DESCRIBED, reference.SURFACE, dashboard.SURFACE)

_STOP_TIMEOUT_SECONDS = 8


class Daemon:
    """Holds the web application, the senders and the background loops of one running server.

    The listening sockets are opened separately, by `serve`.
    """

    def __init__(self, services: Services, lease: Lease, transports: list[RelayTransport]) -> None:
        self.db, clock = services.db, services.clock
        self.lease = lease
        self._services = services
        self.app = app.build(SURFACES, services)
        self.scheduler = services.scheduler
        wake = partial(self.scheduler.wake, subscriptions.DUE)
        retry_seconds = services.settings.webhooks.retry_seconds
        self._poster = Poster(self.db, lease, services.outbound, clock, retry_seconds, wake)
        self._senders = self._add_senders(transports)
        self._listeners: list[Listener] = []
        self._add_loops()
        self._add_maintenance_loops()
        self.db.subscribe(self.scheduler.wake)

    @property
    def idle(self) -> bool:
        """Returns whether the daemon has nothing to do until a request comes or time passes."""
        return (
            self.scheduler.idle
            and self._poster.idle
            and all(sender.idle for sender in self._senders)
        )

    async def listen_for_mail(self) -> None:
        if self._services.settings.smtp_server.port:
            listener = Listener(self._services)
            await listener.start()
            self._listeners.append(listener)

    async def stop(self) -> None:
        await self.scheduler.stop()
        await asyncio.gather(
            *(sender.stop(_STOP_TIMEOUT_SECONDS * SECOND) for sender in self._senders),
            *(listener.stop(_STOP_TIMEOUT_SECONDS) for listener in self._listeners),
        )
        await self._poster.stop()
        await self._services.outbound.close()
        try:
            await self.lease.end()
        except SendaraError as error:  # the next start, or another daemon, recovers the claims
            log.warning("cannot take back claimed messages", error=error)

    def _add_senders(self, transports: list[RelayTransport]) -> list[Sender]:
        db, clock, settings = self.db, self._services.clock, self._services.settings
        composer, signers = Composer(db, clock, self._services.links), Signers(db)
        teams: defaultdict[str, list[Sender]] = defaultdict(list)
        for transport in transports:
            name, topic = transport.relay.name, transport.claimant.topic
            compose = RelayHeaders(transport.relay, composer, signers, db.keyring.ids).compose
            wake = partial(self.scheduler.wake, topic)
            sender = Sender(transport, settings.delivery, db, self.lease, clock, compose, wake)
            sender.team = teams[topic]
            teams[topic].append(sender)
            self.scheduler.add(f"relay {name}", sender.refill, topic)
            if transport.ask_limits:
                self.scheduler.add(f"limits of {name}", sender.renew_limits)
        return [sender for team in teams.values() for sender in team]

    def _add_loops(self) -> None:
        add, write, settings = self.scheduler.add, self.db.write, self._services.settings
        duty = self._add_duty
        add("other processes", self.db.watch)
        if self.lease.lapses:
            add(leases.CHANGED, partial(self.lease.keep, partial(self.scheduler.wake, None)))
        add(outbox.SCHEDULED, partial(write, schedule.advance))
        add(broadcasts.DUE, partial(write, progress.advance), streams.DRAINED)
        add(streams.TROUBLED, partial(write, incidents.guard_broadcasts, settings))
        add(domains.DUE, self._services.verifier.check_due)
        add(
            automations.CHANGED,
            partial(write, restore_hold.unless_held(engine.advance)),
            signals.PENDING,
            yields_to=event_intake.TAKEN,
        )
        add(
            "automations' chores",
            partial(write, restore_hold.unless_held(maintenance.advance)),
            automations.CHANGED,
            lists.CHANGED,
        )
        add(back_in_stock.RESTOCKED, partial(write, back_in_stock.announce))
        add("old contact events", partial(write, contact_events.prune))
        add(automations.DELETED, partial(write, automations.sweep))
        add(lists.DELETED, partial(write, lists.sweep))
        duty(jobs.QUEUED, self._services.importer.work)
        add(staged_files.CHANGED, partial(write, staged_files.sweep), jobs.ENDED)
        add("old imports", partial(write, jobs.prune))
        add(subscriptions.DUE, self._poster.work)
        add(subscriptions.DELETED, partial(write, subscriptions.sweep))
        add(tracking.CLICKS, partial(write, tracking.classify_clicks))
        add("lapsed signups", partial(write, signups.prune))
        if settings.bounces.imap.host:
            duty("mailbox", Mailbox(settings.bounces.imap, self.db, self._services.clock).poll)

    def _add_maintenance_loops(self) -> None:
        add, settings, clock = self.scheduler.add, self._services.settings, self._services.clock
        add("the clock", ClockWatch(self.db, clock, self._end_backoffs).work)
        add("write-ahead log", self.db.bound_log)
        if backups.are_made(settings):
            add("backups", partial(backups.work, settings, clock))
        if any(dict(settings.retention).values()):
            add("retention", partial(retention.work, self.db, settings.retention))
        if settings.alerts.are_on:
            add("incidents", partial(self.db.write, incidents.review, settings, clock.now()))
        if url := settings.alerts.webhook_url.get_secret_value():
            alert_notifier = notifier.Notifier(url, self.db, self._services.outbound, clock)
            self._add_duty(notifier.QUEUED, alert_notifier.work)

    def _add_duty(self, name: str, work: leases.Duty) -> None:
        """Adds a loop that only one daemon runs, even if several share the database."""
        self.scheduler.add(name, self.lease.as_duty(name, work))

    def _end_backoffs(self) -> None:
        for sender in self._senders:
            sender.end_backoffs()
        self._poster.end_backoffs()
        self.scheduler.wake(None)


@asynccontextmanager
async def prepared(settings: Settings, clock: Clock) -> AsyncIterator[Daemon]:
    """Opens the database, and yields a daemon that has its lease but has not started its loops."""
    store = store_of(settings)
    with store.reserve_daemon_name() as daemon_name:
        async with Database.open(store, clock) as db:
            await db.write(stored_settings.apply, settings)
            if unconfirmed := await restore_hold.settle(db):
                log.warning("messages were queued in the restored backup", count=unconfirmed)
            services = Services.build(settings, db, clock)
            transports = await open_transports(settings, db, services.outbound, clock)
            lease = Lease(db, daemon_name, clock, _take_over, lapses=store.file is None)
            await lease.begin()
            yield Daemon(services, lease, transports)


@asynccontextmanager
async def serve(settings: Settings, clock: Clock) -> AsyncIterator[Daemon]:
    """Runs a daemon, with its HTTP and SMTP listeners, until the `async with` block ends."""
    async with prepared(settings, clock) as daemon:
        listener = listen(settings.server.host, settings.server.port)
        await daemon.listen_for_mail()
        server = HttpServer(daemon.app, listener, clock, _STOP_TIMEOUT_SECONDS)
        daemon.scheduler.start()
        try:
            yield daemon
        finally:
            await asyncio.gather(server.stop(), daemon.stop())


def _take_over(tx: Tx) -> int:
    """Recovers the webhook deliveries and messages that were claimed under a lease that has ended.

    Returns how many of those messages were in flight.
    """
    deliveries.recover(tx)
    return delivery_state.recover(tx)
