"""Stores import jobs, with their progress and their refused rows."""

import json
from dataclasses import dataclass
from enum import StrEnum

from pydantic import BaseModel

from sendara.accounts.caller import Caller
from sendara.audience.lists import members
from sendara.core.clock import DAY, Instant
from sendara.core.errors import Code, SendaraError, not_found
from sendara.db import Row, Tx, chunked_writes, to_json
from sendara.imports.file_summary import FileSummary
from sendara.imports.jobs import staged_files
from sendara.imports.options import ImportStatus, Options, Question
from sendara.imports.refused_rows import RefusedRow
from sendara.imports.row_counts import RowCounts
from sendara.imports.writing.upsert import Written

QUEUED = "queued imports"
ENDED = "ended imports"

_KEPT_FOR = 30 * DAY
_REFUSAL_COLUMNS = ("number", "reason", "table_name", "standing", "cells")


class JobStatus(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


class Plan(BaseModel, frozen=True):
    options: Options = Options()
    list_id: int | None = None
    dry_run: bool = False
    automations: bool = True


class Failure(BaseModel, frozen=True):
    code: Code
    message: str
    question: Question | None = None


@dataclass(frozen=True, slots=True)
class Job:
    id: int
    caller: Caller
    file_id: int
    name: str
    plan: Plan
    status: JobStatus
    summary: FileSummary | None
    counts: RowCounts
    failure: Failure | None
    created_at: Instant
    ended_at: Instant | None


def create(tx: Tx, caller: Caller, file_id: int, plan: Plan) -> Job:
    file = staged_files.get(tx, caller.account_id, file_id)
    if plan.list_id is not None:
        members.static_list(tx, caller.account_id, plan.list_id)
    job_id = tx.insert(
        "imports",
        account_id=caller.account_id,
        file_id=file.id,
        name=file.name,
        plan=plan.model_dump_json(),
        status=JobStatus.QUEUED,
        tally=RowCounts().model_dump_json(),
        created_at=tx.now,
    )
    tx.wake(QUEUED)
    return get(tx, caller.account_id, job_id)


def get(tx: Tx, account_id: int, job_id: int) -> Job:
    sql = "SELECT * FROM imports WHERE id = :id AND account_id = :account"
    row = tx.one(sql, id=job_id, account=account_id)
    if row is None:
        raise not_found("import")
    return _job(row)


def newest(tx: Tx, account_id: int, limit: int, offset: int = 0) -> list[Job]:
    sql = """SELECT * FROM imports WHERE account_id = :account
             ORDER BY id DESC LIMIT :limit OFFSET :offset"""
    return list(map(_job, tx.all(sql, account=account_id, limit=limit, offset=offset)))


def unfinished(tx: Tx) -> list[Job]:
    """Returns the unfinished imports of all accounts, oldest first."""
    return list(map(_job, tx.all("SELECT * FROM imports WHERE ended_at IS NULL ORDER BY id")))


def begin(tx: Tx, job: Job, summary: FileSummary) -> None:
    _counts_if_unfinished(tx, job)
    tx.update("imports", job.id, status=JobStatus.RUNNING, survey=summary.model_dump_json())


def record(job: Job, tx: Tx, written: Written) -> None:
    """Adds a batch's counts and refused rows to the import's progress.

    If the import has been cancelled, this raises, so that the batch's transaction is rolled back.
    """
    counts = RowCounts.model_validate_json(_counts_if_unfinished(tx, job)) + written.counts
    tx.update("imports", job.id, tally=counts.model_dump_json())
    # These are the import's first rows of erased people.
    if written.counts.erased and counts.erased == written.counts.erased:
        _forget_examples_of(tx, job.id)
    refused = [(job.id, *refusal[:-1], to_json(refusal.cells)) for refusal in written.refusals]
    tx.insert_many("refused_rows", ("import_id", *_REFUSAL_COLUMNS), refused)


def end(tx: Tx, job_id: int, status: JobStatus, failure: Failure | None = None) -> None:
    tx.run(
        """UPDATE imports SET status = :status, failure = :failure, ended_at = :now
           WHERE id = :id AND ended_at IS NULL""",
        id=job_id,
        status=status,
        failure=failure and failure.model_dump_json(),
        now=tx.now,
    )
    tx.wake(ENDED)


def cancel(tx: Tx, caller: Caller, job_id: int) -> Job:
    """Cancels the import. The rows that it has already written stay."""
    job = get(tx, caller.account_id, job_id)
    _counts_if_unfinished(tx, job)
    end(tx, job.id, JobStatus.CANCELLED)
    return get(tx, caller.account_id, job_id)


def refusals(tx: Tx, job: Job, after: int, limit: int) -> dict[int, RefusedRow]:
    """Returns a page of the import's refused rows by their ids.

    To get the next page, pass the last id as `after`.
    """
    rows = tx.all(
        f"""SELECT id, {", ".join(_REFUSAL_COLUMNS)} FROM refused_rows
            WHERE import_id = :id AND id > :after ORDER BY id LIMIT :limit""",
        id=job.id,
        after=after,
        limit=limit,
    )
    return {
        row_id: RefusedRow(number, reason, table, ImportStatus(status), json.loads(cells))
        for row_id, number, reason, table, status, cells in rows
    }


def first_reasons(tx: Tx, job: Job, limit: int) -> list[tuple[int, str]]:
    sql = "SELECT number, reason FROM refused_rows WHERE import_id = :id ORDER BY id LIMIT :limit"
    return [(row[0], row[1]) for row in tx.all(sql, id=job.id, limit=limit)]


def forget_examples(tx: Tx, account_id: int) -> None:
    """Blanks the example cells in the summaries of all the account's imports.

    An erasure has to blank them all, since they are personal data and nothing records which person
    an example came from.
    """
    for job_id in tx.column("SELECT id FROM imports WHERE account_id = :id", id=account_id):
        _forget_examples_of(tx, job_id)


def prune(tx: Tx) -> Instant | None:
    """Deletes imports that ended 30 days ago, and returns when to run next.

    Their refused rows go too, since those hold personal data.
    """
    row = tx.one("SELECT id, ended_at FROM imports WHERE ended_at IS NOT NULL ORDER BY 2 LIMIT 1")
    if row is None or row["ended_at"] + _KEPT_FOR > tx.now:
        return None if row is None else int(row["ended_at"]) + _KEPT_FOR
    return chunked_writes.sweep(tx, "imports", "refused_rows", "import_id", row["id"])


def _forget_examples_of(tx: Tx, job_id: int) -> None:
    if stored := tx.value("SELECT survey FROM imports WHERE id = :id", id=job_id):
        summary = FileSummary.model_validate_json(stored).without_examples()
        tx.update("imports", job_id, survey=summary.model_dump_json())


def _counts_if_unfinished(tx: Tx, job: Job) -> str:
    """Returns the import's row counts as JSON, or raises if the import has ended."""
    sql = "SELECT tally FROM imports WHERE id = :id AND ended_at IS NULL"
    counts: str | None = tx.value(sql, id=job.id)
    if counts is None:
        raise SendaraError(Code.INVALID_STATE, "The import has ended.")
    return counts


def _job(row: Row) -> Job:
    return Job(
        id=row["id"],
        caller=Caller(row["account_id"]),
        file_id=row["file_id"],
        name=row["name"],
        plan=Plan.model_validate_json(row["plan"]),
        status=JobStatus(row["status"]),
        summary=row["survey"] and FileSummary.model_validate_json(row["survey"]),
        counts=RowCounts.model_validate_json(row["tally"]),
        failure=row["failure"] and Failure.model_validate_json(row["failure"]),
        created_at=row["created_at"],
        ended_at=row["ended_at"],
    )
