"""Prunes data that is older than the retention settings allow.

Each package's `pruning` module decides which of its old rows may be deleted. Ids rise with time, so
a stored cursor moves through each table in id order, and stops at the first recent row. This needs
no index, and takes no longer for a large table. Old rows that are still needed are recorded, and
checked again each day.
"""

import asyncio
import json
import time
from collections.abc import Callable, Sequence
from functools import partial
from itertools import takewhile
from typing import NamedTuple

from sendara.accounts.pruning import prune_audit_log
from sendara.automations.pruning import prune_logs
from sendara.config.operations import RetentionSettings
from sendara.content.store.pruning import sweep_files
from sendara.core.clock import DAY, HOUR, Instant
from sendara.db import Database, Row, Tx, to_json
from sendara.delivery.transports.pruning import prune_inbox
from sendara.feedback.inbound.pruning import prune_inbound
from sendara.sending.pruning import count_contents, prune_bodies, prune_events
from sendara.webhooks.pruning import prune_deliveries

# Well under the writer's 50 ms, since the commit has to blank every page that was freed.
_CHUNK_SECONDS = 0.008
_END_OF_TIME = 2**62


class _Job(NamedTuple):
    name: str  # the name under which the job's cursor is stored
    table: str
    time_column: str
    # Given old rows' ids and the cutoff time, this prunes them and returns the ids that must stay.
    prune: Callable[[Tx, Sequence[int], Instant], list[int]]
    batch_size: int


# Bodies can be of any size, so they are pruned in small batches.
_CONTENTS = _Job("contents", "messages", "created_at", count_contents, 50)
_BODIES = _Job("bodies", "messages", "created_at", prune_bodies, 25)
_INBOX = _Job("inbox", "inbox", "received_at", prune_inbox, 1)
_INBOUND = _Job("inbound", "inbound_mail", "received_at", prune_inbound, 1)
_EVENTS = _Job("events", "events", "occurred_at", prune_events, 200)
_RUN_LOGS = _Job("run logs", "runs", "started_at", prune_logs, 25)
_AUDIT_LOG = _Job("audit log", "audit_log", "occurred_at", prune_audit_log, 200)
_DELIVERIES = _Job("deliveries", "webhook_deliveries", "created_at", prune_deliveries, 50)


async def work(db: Database, settings: RetentionSettings) -> Instant:
    """Prunes one chunk, and returns when to run next.

    If there is more to prune, it first pauses for as long as the chunk took, so that the database
    writer is free half of the time.
    """
    started = time.monotonic()
    due, has_more = await db.write(advance, settings)
    if has_more:
        await asyncio.sleep(time.monotonic() - started)
    return due


def advance(tx: Tx, settings: RetentionSettings) -> tuple[Instant, bool]:
    """Prunes one chunk, and returns when to run next and whether there is more to prune now."""
    tx.exclude_others()  # or a cursor could pass a row that has yet to commit
    ends_at = time.monotonic() + _CHUNK_SECONDS
    for step in _steps(tx, settings):
        while step():
            if time.monotonic() > ends_at:
                return tx.now, True
    return tx.now + HOUR, False


def _steps(tx: Tx, settings: RetentionSettings) -> list[Callable[[], bool]]:
    """Returns the pruning steps in order. A step runs only once all earlier steps are finished."""
    days = {
        _BODIES: settings.bodies_days,
        _INBOX: settings.bodies_days,
        _INBOUND: settings.inbound_days,
        _EVENTS: settings.events_days,
        _RUN_LOGS: settings.logs_days,
        _AUDIT_LOG: settings.logs_days,
        _DELIVERIES: settings.deliveries_days,
    }
    # The count has to reach the newest message, whatever its time, before any content may go.
    cutoffs = {_CONTENTS: _END_OF_TIME} if settings.bodies_days else {}
    cutoffs |= {job: tx.now - kept * DAY for job, kept in days.items() if kept}
    walks = [
        partial(walk, tx, job, cutoff)
        for job, cutoff in cutoffs.items()
        for walk in (_advance_cursor, _recheck_spared)
    ]
    return [*walks, partial(sweep_files, tx)]


def _advance_cursor(tx: Tx, job: _Job, cutoff: Instant) -> bool:
    rows = tx.all(
        f"""SELECT id, {job.time_column} FROM {job.table} WHERE id >
                coalesce((SELECT after_id FROM pruning_cursors WHERE name = :name), 0)
            ORDER BY id LIMIT :limit""",
        name=job.name,
        limit=job.batch_size,
    )
    # A row from the future was written while the clock was wrong, and must not stop the cursor.
    rows = list(takewhile(lambda row: not cutoff <= row[1] <= tx.now + DAY, rows))
    if rows:
        _prune(tx, job, rows, cutoff)
        tx.run(
            """INSERT INTO pruning_cursors (name, after_id) VALUES (:name, :id)
               ON CONFLICT (name) DO UPDATE SET after_id = :id""",
            name=job.name,
            id=rows[-1][0],
        )
    return bool(rows)


def _recheck_spared(tx: Tx, job: _Job, cutoff: Instant) -> bool:
    row_ids = tx.value(
        """DELETE FROM spared_rows WHERE id = (
               SELECT id FROM spared_rows WHERE name = :name AND due_at <= :now LIMIT 1)
           RETURNING row_ids""",
        name=job.name,
        now=tx.now,
    )
    if row_ids:
        sql = f"SELECT id, {job.time_column} FROM {job.table} WHERE id IN :ids"
        _prune(tx, job, tx.all(sql, ids=json.loads(row_ids)), cutoff)
    return bool(row_ids)


def _prune(tx: Tx, job: _Job, rows: Sequence[Row], cutoff: Instant) -> None:
    spared = job.prune(tx, [row[0] for row in rows if row[1] < cutoff], cutoff)
    spared += [row[0] for row in rows if row[1] >= cutoff]
    if spared:
        tx.insert("spared_rows", name=job.name, due_at=tx.now + DAY, row_ids=to_json(spared))
