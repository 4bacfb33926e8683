"""Runs the daemon's queued imports, one at a time."""

import asyncio
import tempfile
from collections.abc import AsyncIterator
from contextlib import suppress

from sendara.config import Settings
from sendara.core.clock import Clock, Instant
from sendara.core.errors import Code, SendaraError
from sendara.core.ids import Kind
from sendara.core.logs import Log
from sendara.db import Database, Tx
from sendara.db.leases import Fence
from sendara.imports.file_summary import FileSummary
from sendara.imports.jobs import jobs, s3_download, staged_files
from sendara.imports.jobs.jobs import Failure, Job, JobStatus
from sendara.imports.reading import reader_process
from sendara.imports.refused_rows import Sheet
from sendara.imports.writing import batch_writer
from sendara.imports.writing.batch_writer import WriteOptions
from sendara.imports.writing.upsert import Written
from sendara.net.aws import Bucket
from sendara.net.outbound import Outbound

log = Log(__name__)

_TEMPORARY_ERRORS = (Code.STORAGE_UNAVAILABLE, Code.TRY_AGAIN)
_REFUSALS_BATCH_SIZE = 200


class Importer:
    def __init__(self, settings: Settings, db: Database, outbound: Outbound, clock: Clock) -> None:
        self._db, self._clock, self._folder = db, clock, settings.data_dir
        self._bucket = Bucket(settings.imports.s3, outbound) if settings.imports.s3.bucket else None
        self._ended = asyncio.Event()
        db.subscribe(self._on_topic)

    async def file_for(self, account_id: int, key: str) -> int:
        """Returns the id of the staged file that `key` names, fetching it from S3 if need be."""
        ids = self._db.keyring.ids
        prefix = staged_files.prefix(ids, account_id)
        name = key.removeprefix(prefix)
        if not key.startswith(prefix) or {"", ".", ".."} & set(name.replace("\\", "/").split("/")):
            raise SendaraError(Code.NOT_FOUND, f"s3_key: must name a file under {prefix}")
        file_id = ids.decode(Kind.STAGED_FILE, name)
        if file_id is None and self._bucket:
            pieces = await s3_download.pieces(self._bucket, key)
            return (await staged_files.stage(self._db, account_id, name, pieces)).id
        return file_id or 0

    async def outcome(self, job: Job, timeout: int) -> Job:
        """Waits until the import ends or the timeout passes, and returns the job as it is then."""
        with suppress(TimeoutError):
            async with self._clock.deadline(timeout):
                while job.ended_at is None:
                    ended = self._ended
                    job = await self._db.read(jobs.get, job.caller.account_id, job.id)
                    if job.ended_at is None:
                        await ended.wait()
        return await self._db.read(jobs.get, job.caller.account_id, job.id)

    async def refused_rows(self, job: Job) -> AsyncIterator[str]:
        """Yields the import's refused rows as pieces of a CSV file."""
        sheet, after = Sheet(job.summary or FileSummary(tables=[], warnings=[])), 0
        yield sheet.head()
        while found := await self._db.read(jobs.refusals, job, after, _REFUSALS_BATCH_SIZE):
            after = max(found)
            yield sheet.lines(found.values())

    async def work(self, fence: Fence) -> Instant | None:
        """Runs the oldest unfinished import. An interrupted import resumes from its last commit."""
        waiting = await self._db.read(jobs.unfinished)
        if not waiting:
            return None
        failure = await self._attempt(waiting[0], fence)
        status = JobStatus.FAILED if failure else JobStatus.DONE
        await self._db.write(jobs.end, waiting[0].id, status, failure)
        return self._clock.now()

    async def _attempt(self, job: Job, fence: Fence) -> Failure | None:
        try:
            await self._run(job, fence)
        except SendaraError as error:
            if error.code in _TEMPORARY_ERRORS:
                raise
            question = getattr(error, "question", None)
            return Failure(code=error.code, message=error.message, question=question)
        except OSError as error:
            message = f"The file could not be put on the server's disk: {error.strerror}."
            return Failure(code=Code.STORAGE_UNAVAILABLE, message=message)
        except Exception:
            log.exception("an import failed", id=job.id)
            message = "Something went wrong on the server. Its log says what."
            return Failure(code=Code.INTERNAL_ERROR, message=message)
        return None

    async def _run(self, job: Job, fence: Fence) -> None:
        def record(tx: Tx, written: Written) -> None:
            fence(tx)
            jobs.record(job, tx, written)

        plan = job.plan
        options = WriteOptions(
            plan.list_id, plan.dry_run, plan.automations, is_resumed=job.counts.rows > 0
        )
        # The copy goes beside the database, since /tmp may be in memory. It has no name, so a crash
        # leaves nothing behind.
        with tempfile.TemporaryFile(dir=self._folder) as file:
            await staged_files.copy(self._db, job.file_id, file)
            async with reader_process.reading(
                job.name, file, plan.options, job.counts.rows
            ) as source:
                await self._db.write(jobs.begin, job, source.summary)
                async for _ in batch_writer.run(
                    self._db, job.caller, options, source.batches, record
                ):
                    pass

    def _on_topic(self, topic: str | None) -> None:
        if topic in (None, jobs.ENDED):
            self._ended.set()
            self._ended = asyncio.Event()
