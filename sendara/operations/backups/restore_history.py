"""Copies whole tables from the replaced database into the restored one.

What users created and edited comes from the backup, because a restore is meant to undo their
mistakes. The history of what happened comes from the replaced database, because sent mail cannot be
called back. In the SQL here, `main` is the restored database and `later` is the replaced one.
"""

import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

from sendara.db import schema

# These tables stay as in the backup, apart from the opt-outs and erasures that `restore_opt_outs`
# adds.
FROM_THE_BACKUP = """
    secrets trusted_domains price soft_bounce_rule channels daemons duties write_probes copied_to
    contacts contact_tags contact_attributes lists list_members templates template_versions forms
    test_recipients staged_files staged_pieces imports refused_rows tickets sign_ins
    accounts opt_outs suppressions list_opt_outs erasures hashed_blocks waiting_opt_outs
    former_addresses
""".split()  # noqa: SIM905

# These come from the replaced database, even if other parts of it cannot be read.
ACCESS = ("users", "api_keys")

# These come from the replaced database alone.
HISTORY = """
    usage spend_caps subscriptions audit_log incidents alerts
    contents links short_links files file_pieces uploads content_uses file_uses discarded_files
    streams stream_days messages send_requests events outbox soft_bounces test_sends
    relays relay_usage provider_ids inbox pruning_cursors spared_rows
    recent_clicks clicked_links link_counters returned_counts returned_mail mailboxes inbound_mail
    callback_signatures sms_replies webhooks webhook_deliveries pruned_deliveries
    signups products waitlists listeners signals quiet_timers refusals pending_edits
""".split()  # noqa: SIM905


def _deleted(column: str, table: str) -> str:
    return f"{column} NOT IN (SELECT id FROM later.{table})"


# These come from the replaced database too, but keep the backup's rows that meet the condition.
# Where both have a row with the same key, the replaced database wins.
COMBINED = {
    "restores": "TRUE",
    "used_event_ids": "TRUE",
    "event_origins": "TRUE",
    # Without these rows, a contact who is back in a segment would enter it a second time.
    "watched_contacts": "TRUE",
    "held_contacts": "TRUE",
    "retired_messages": "TRUE",
    "compositions": "TRUE",
    "consent_proofs": "TRUE",
    "contact_events": _deleted("contact_id", "contacts"),
    "browsers": _deleted("contact_id", "contacts"),
    "domains": _deleted("id", "domains"),
    "dkim_keys": _deleted("domain_id", "domains"),
    "broadcasts": f"status = 'draft' AND {_deleted('id', 'broadcasts')}",
    "broadcast_recipients": _deleted("broadcast_id", "broadcasts"),
    "automations": _deleted("id", "automations"),
    "steps": _deleted("automation_id", "automations"),
    "step_counts": _deleted("step_id", "steps"),
    "watches": _deleted("automation_id", "automations"),
    "runs": _deleted("id", "runs"),
    "run_log": _deleted("run_id", "runs"),
}

# A run is deleted with its contact or its automation. The restore keeps it as an ended run, so that
# no trigger takes its contact for a new one. A run that began after the backup is rebuilt from its
# messages.
_END_DELETED_RUNS = f"""
    UPDATE main.runs SET status = 'cancelled', reason = 'removed', due_at = NULL, ended_at = :now
    WHERE status IN ('active', 'error') AND {_deleted("id", "runs")}"""
_ADD_DELETED_RUNS = """
    INSERT OR IGNORE INTO main.runs
        (id, automation_id, contact_id, test_mode, status, reason, started_at, ended_at)
    SELECT m.origin_id, step.automation_id, m.contact_id, s.test_mode, 'cancelled', 'removed',
           min(m.created_at), max(m.created_at)
    FROM main.streams s JOIN main.steps step ON step.id = CAST(s.source_key AS INTEGER)
    JOIN main.messages m ON m.stream_id = s.id AND m.origin_id IS NOT NULL
    WHERE s.source = 'automation' AND m.contact_id IS NOT NULL GROUP BY m.origin_id"""
_KEEP_EVENT_IDS = """
    INSERT OR IGNORE INTO main.used_event_ids (account_id, given_id)
    SELECT account_id, given_id FROM later.contact_events
    WHERE given_id IS NOT NULL AND contact_id NOT IN (SELECT id FROM main.contacts)"""


def reserve_ids(restored: Path, highest_id: int) -> None:
    """Makes new rows get higher ids than any in the replaced database, whatever the clock says."""
    with closing(sqlite3.connect(restored)) as connection, connection:
        connection.execute("UPDATE sqlite_sequence SET seq = max(seq, ?)", [highest_id])


def merge_access(restored: Path, replaced: Path) -> None:
    """Copies the replaced database's users, API keys and newer accounts into the restored one."""
    with _transaction(restored, replaced) as connection:
        _copy(connection, "accounts", on_conflict="IGNORE")
        _replace(connection, dict.fromkeys(ACCESS, "FALSE"))


def merge_history(restored: Path, replaced: Path, now: int) -> list[int]:
    """Copies the history tables from the replaced database into the restored one.

    Returns the ids of the contacts that were deleted after the backup.
    """
    with _transaction(restored, replaced) as connection:
        _replace(connection, dict.fromkeys(HISTORY, "FALSE") | COMBINED)
        for sql in (_END_DELETED_RUNS, _ADD_DELETED_RUNS, _KEEP_EVENT_IDS):
            connection.execute(sql, {"now": now})
        _keep_later_list_opt_outs(connection)
        _delete_orphans(connection)
        sql = f"SELECT id FROM main.contacts WHERE {_deleted('id', 'contacts')} ORDER BY id"
        return [row["id"] for row in connection.execute(sql)]


@contextmanager
def _transaction(restored: Path, replaced: Path) -> Iterator[sqlite3.Connection]:
    """Yields a transaction on the restored database, with the replaced one attached as `later`.

    Foreign keys are not enforced, so emptying a table does not cascade.
    """
    with closing(sqlite3.connect(restored.resolve().as_uri(), uri=True)) as connection:
        connection.row_factory = sqlite3.Row
        connection.execute("PRAGMA secure_delete = ON")
        connection.execute("ATTACH ? AS later", [f"{replaced.resolve().as_uri()}?mode=ro"])
        with connection:
            yield connection


def _replace(connection: sqlite3.Connection, kept_rows: Mapping[str, str]) -> None:
    for table, kept in kept_rows.items():
        connection.execute(f"DELETE FROM main.{table} WHERE NOT ({kept})")
        _copy(connection, table, on_conflict="REPLACE")


def _copy(connection: sqlite3.Connection, table: str, *, on_conflict: str) -> None:
    """Copies a table from the replaced database into the restored one.

    Only the columns that both have are copied. The replaced database may have an older schema,
    since a damaged file cannot be migrated.
    """
    ours, theirs = (
        {row["name"] for row in connection.execute(f"PRAGMA {side}.table_info({table})")}
        for side in ("main", "later")
    )
    columns = ", ".join(ours & theirs)
    connection.execute(
        f"INSERT OR {on_conflict} INTO main.{table} ({columns}) SELECT {columns} FROM later.{table}"
    )


def _keep_later_list_opt_outs(connection: sqlite3.Connection) -> None:
    """Keeps the opt-outs from lists that were created after the backup.

    Those lists are copied into the restored database too, and marked as deleted.
    """
    sql = "SELECT id FROM later.lists WHERE id NOT IN (SELECT id FROM main.lists)"
    list_ids = connection.execute(sql).fetchall()
    for table in ("lists", "list_opt_outs"):
        _copy(connection, table, on_conflict="IGNORE")
    connection.executemany("UPDATE main.lists SET deleted = 1 WHERE id = ?", list_ids)


def _delete_orphans(connection: sqlite3.Connection) -> None:
    """Deletes copied rows that refer to contacts or forms which the backup does not have."""
    for table in schema.tables():
        for key in connection.execute(f"PRAGMA main.foreign_key_list({table})").fetchall():
            connection.execute(
                f"""DELETE FROM main.{table} WHERE {key["from"]} IS NOT NULL
                    AND {key["from"]} NOT IN (SELECT rowid FROM main.{key["table"]})"""
            )
