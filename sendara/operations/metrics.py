"""Reports metrics for Prometheus.

Metrics are gathered only when they are requested, so they do not slow sending down. An API key sees
its own account's metrics. A key of the default account, which is the operator's, also sees the
server's metrics.
"""

import shutil
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

from sendara import __version__
from sendara.accounts.caller import Caller
from sendara.config import Settings
from sendara.core.clock import SECOND
from sendara.db import Database, Tx, store_of
from sendara.delivery.relays import relays
from sendara.domains import domains
from sendara.operations.backups import schedule
from sendara.operations.health_check import HealthCheck
from sendara.sending.streams import Lane

if TYPE_CHECKING:
    from prometheus_client import Metric

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_EVENTS = ("sent", "delivered", "bounced", "complained", "unsubscribed", "opened", "clicked")
_STATES = ("queued", "failed", "unconfirmed")
_MAX_COUNTED = 100_000
_OWN = "account_id = :account"


class _Metric(NamedTuple):
    name: str  # a counter's name ends in _total
    meaning: str
    labels: tuple[str, ...]
    values: Mapping[Any, float]  # by the tuple of their labels' values


async def report(db: Database, caller: Caller, settings: Settings, health: HealthCheck) -> bytes:
    metrics = await db.read(lambda tx: [*_of_messages(tx, caller), *_of_waiting(tx, caller)])
    sees_server = await db.read(domains.is_operator, caller.account_id)
    if sees_server:
        metrics += [await db.read(_of_relays), *await _of_daemon(health), *_of_disk(settings)]
    return _as_text(metrics, with_process=sees_server)


def _of_messages(tx: Tx, caller: Caller) -> Iterator[_Metric]:
    sums = ", ".join(f"sum({name}) AS {name}" for name in ("total", *_EVENTS, *_STATES))
    rows = tx.all(
        f"SELECT channel, source, {sums} FROM streams WHERE {_OWN} GROUP BY channel, source",
        account=caller.account_id,
    )
    by = ("channel", "source")
    totals = {(row[0], row[1]): row["total"] for row in rows}
    yield _Metric("messages_total", "Messages accepted for sending.", by, totals)
    events = {(row[0], row[1], name): row[name] for row in rows for name in _EVENTS}
    yield _Metric("message_events_total", "Messages that had the event.", (*by, "event"), events)
    states = {(row[0], row[1], name): row[name] for row in rows for name in _STATES}
    yield _Metric("messages_by_status", "Messages that have the status.", (*by, "status"), states)


def _of_waiting(tx: Tx, caller: Caller) -> Iterator[_Metric]:
    own = {"account": caller.account_id}

    def lag(due_at: int | None) -> float:
        return max(0, tx.now - (due_at or tx.now)) / SECOND

    sql = f"""SELECT min((SELECT min(due_at) FROM outbox
                          WHERE stream_id = streams.id AND state = 'waiting'))
              FROM streams WHERE {_OWN} AND queued > 0 AND held = 0 AND lane = :lane"""
    lags = {(lane.value,): lag(tx.value(sql, lane=lane, **own)) for lane in Lane}
    yield _Metric("queue_lag_seconds", "How long mail has been due.", ("lane",), lags)
    sql = f"""SELECT min((SELECT min(due_at) FROM runs
                          WHERE automation_id = automations.id AND status = 'active'))
              FROM automations WHERE {_OWN} AND status = 'active'"""
    yield _unlabelled(
        "automation_lag_seconds", "How long a run has been due.", lag(tx.value(sql, **own))
    )
    sql = f"""SELECT count(*) FROM broadcasts
              WHERE status = 'sending' AND hold_reason IS NOT NULL AND +{_OWN}"""
    yield _unlabelled(
        "held_broadcasts", "Broadcasts that wait for a release.", tx.value(sql, **own)
    )
    sql = f"""SELECT count(*) FROM (SELECT 1 FROM webhook_deliveries WHERE due_at IS NOT NULL
                  AND webhook_id IN (SELECT id FROM webhooks WHERE {_OWN} AND deleted = 0)
                  LIMIT {_MAX_COUNTED}) AS pending"""
    meaning = f"Webhook deliveries that are pending, up to {_MAX_COUNTED:,}."
    yield _unlabelled("pending_webhook_deliveries", meaning, tx.value(sql, **own))


def _of_relays(tx: Tx) -> _Metric:
    values = {(relay.name,): relay.fault is None for relay in relays.configured(tx)}
    return _Metric("relay_up", "1 unless the relay has a fault.", ("relay",), values)


async def _of_daemon(health: HealthCheck) -> list[_Metric]:
    loops = {(name,): is_healthy for name, is_healthy in health.scheduler.health_by_loop().items()}
    return [
        _Metric("build_info", "The version that runs.", ("version",), {(__version__,): 1}),
        _Metric("loop_up", "1 unless the loop has died or keeps failing.", ("loop",), loops),
        _unlabelled(
            "database_writable", "1 if a test write succeeds.", not await health.storage_fault()
        ),
    ]


def _of_disk(settings: Settings) -> Iterator[_Metric]:
    with suppress(OSError):
        yield _unlabelled(
            "disk_free_bytes", "Free space in data_dir.", shutil.disk_usage(settings.data_dir).free
        )
        if path := store_of(settings).file:
            files = {"main": path, "wal": path.with_name(f"{path.name}-wal")}
            sizes = {(name,): file.stat().st_size for name, file in files.items()}
            yield _Metric("database_bytes", "The size of the database's files.", ("file",), sizes)
    if schedule.are_made(settings):
        newest = max(schedule.made(settings.backup_dir), default=0) / SECOND
        yield _unlabelled(
            "last_backup_timestamp_seconds",
            "The time of the newest scheduled backup, or 0.",
            newest,
        )


def _unlabelled(name: str, meaning: str, value: float) -> _Metric:
    return _Metric(name, meaning, (), {(): value})


def _as_text(metrics: list[_Metric], *, with_process: bool) -> bytes:
    from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
    from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily

    class Figures:
        def collect(self) -> Iterator["Metric"]:
            for name, meaning, labels, values in metrics:
                kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
                family = kind(f"sendara_{name}", meaning, labels=labels)
                for label_values, value in values.items():
                    family.add_metric(label_values, value)
                yield family

    registry = CollectorRegistry()
    registry.register(Figures())
    if with_process:
        ProcessCollector(registry=registry)
    return generate_latest(registry)
