"""Implements `sendara contacts import`."""

import os
import stat
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import IO, Any

import click

from sendara.db import Database
from sendara.imports import limits
from sendara.imports.jobs import staged_files
from sendara.imports.options import (
    ANY_ROW,
    IGNORE,
    AmbiguityError,
    ImportStatus,
    Meaning,
    Options,
    check_encoding,
)
from sendara.imports.reading import reader_process
from sendara.imports.refused_rows import RefusedRow, Sheet
from sendara.imports.row_counts import RowCounts
from sendara.imports.writing import batch_writer
from sendara.imports.writing.batch_writer import WriteOptions
from sendara_cli import context
from sendara_cli.contacts import import_report
from sendara_cli.contacts.import_report import Report
from sendara_cli.context import account_option, checked_by, config_option, json_option

_MAX_LIST_NAME = 255
_REFUSALS_SHOWN = 5


def _pairs(values: tuple[str, ...], form: str, *, bare: str | None = None) -> dict[str, str]:
    pairs = {}
    for value in values:
        name, equals, meaning = value.rpartition("=")
        if not meaning or not (name if equals else bare) or not value.isprintable():
            raise click.BadParameter(f"must have the form {form}")
        pairs[name or bare or ""] = meaning
    return pairs


def _mapping(_context: Any, _option: Any, values: tuple[str, ...]) -> dict[str, str]:
    return _pairs(values, "COLUMN=FIELD")


def _statuses(_context: Any, _option: Any, values: tuple[str, ...]) -> dict[str, Meaning]:
    try:
        given = _pairs(values, "WORD=STATUS, or STATUS", bare=ANY_ROW)
        return {word: _meaning(text.lower()) for word, text in given.items()}
    except ValueError:
        raise click.BadParameter(f"a status is one of {', '.join(ImportStatus)}") from None


def _meaning(text: str) -> Meaning:
    return IGNORE if text == IGNORE else ImportStatus(text)


def _list_name(_context: Any, _option: Any, name: str | None) -> str | None:
    if name is not None and not (name.isprintable() and 0 < len(name.strip()) <= _MAX_LIST_NAME):
        raise click.BadParameter(f"must be 1 to {_MAX_LIST_NAME} printable characters")
    return name and name.strip()


@click.command("import")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, allow_dash=True))
@click.option(
    "--list",
    "list_name",
    metavar="NAME",
    callback=_list_name,
    help="Add the contacts to this list, which is created if it is new.",
)
@click.option("--dry-run", is_flag=True, help="Show what would happen, and write nothing.")
@click.option("--no-automations", is_flag=True, help="Start no automation for anyone.")
@click.option(
    "--map",
    metavar="COLUMN=FIELD",
    multiple=True,
    callback=_mapping,
    help="What a column holds: email, first_name, last_name, name, phone_number, tags, status, "
    "text, ignore, or an attribute's name.",
)
@click.option(
    "--status",
    metavar="[WORD=]STATUS",
    multiple=True,
    callback=_statuses,
    help=f"What a status word means, or the status of the whole file: {', '.join(ImportStatus)}. "
    "SHEET=ignore leaves a sheet out.",
)
@click.option(
    "--date-order",
    type=click.Choice(["dmy", "mdy", "ymd"], case_sensitive=False),
    help="How to read 03/04/2026.",
)
@click.option("--decimal", type=click.Choice(["point", "comma"]), help="How to read 1,234.")
@click.option(
    "--encoding",
    metavar="NAME",
    callback=checked_by(check_encoding),
    help="The encoding of a file that is not in Unicode, such as windows-1250.",
)
@click.option(
    "--refused",
    type=click.Path(dir_okay=False, path_type=Path),
    help="The file to write refused rows to. The default is NAME-refused.csv, in this folder.",
)
@account_option
@json_option
@config_option
def import_contacts(
    file: str,
    list_name: str | None,
    dry_run: bool,
    no_automations: bool,
    refused: Path | None,
    account: str,
    as_json: bool,
    **options: Any,
) -> None:
    """Import contacts from FILE, or from standard input if FILE is -.

    It reads CSV, XLSX, XLS, ODS, JSON, JSON Lines, ZIP and pasted lists, and recognises other
    tools' exports. An import never undoes an opt-out, and running it again is safe.
    """
    name = "input" if file == "-" else staged_files.plain_name(file)
    if refused and file != "-" and refused.exists() and refused.samefile(file):
        raise click.UsageError("--refused names the file that is being imported.")
    write_options = WriteOptions(list_name, dry_run, not no_automations)
    context.freeze_garbage_collector()
    with _seekable(file, name) as source, ExitStack() as stack:
        sink = _RefusedRows(refused, Path(name).stem, stack, is_wanted=bool(refused) or not dry_run)
        job = _Import(name, source, Options(**options), write_options, account, sink)
        try:
            report = context.run(job.run, may_create=True, announce=True)
        except AmbiguityError as error:
            raise click.ClickException(error.question.for_commands()) from None
    import_report.show(report, as_json=as_json)
    if report.counts.rows and report.counts.rows == report.counts.refused:
        raise click.ClickException("Every row was refused.")


@contextmanager
def _seekable(path: str, name: str) -> Iterator[IO[bytes]]:
    """Opens the input so that it can be read twice, copying a pipe to a temporary file."""
    with click.open_file(path, "rb") as given:
        if stat.S_ISREG(os.fstat(given.fileno()).st_mode):
            yield given
            return
        with tempfile.TemporaryFile() as copy:
            while piece := given.read(staged_files.PIECE):
                copy.write(piece)
                limits.check_size(name, copy.tell())
            yield copy


@dataclass
class _RefusedRows:
    """Writes refused rows to a CSV file, which is created only once there is a row for it."""

    path: Path | None
    stem: str
    stack: ExitStack
    is_wanted: bool
    first: list[RefusedRow] = field(default_factory=list)
    file: IO[str] | None = None

    def add(self, sheet: Sheet, refusals: list[RefusedRow]) -> None:
        self.first += refusals[: _REFUSALS_SHOWN - len(self.first)]
        if refusals and self.is_wanted:
            if self.file is None:
                self.file = self.stack.enter_context(self._create())
                self.file.write(sheet.head())
            self.file.write(sheet.lines(refusals))

    def _create(self) -> IO[str]:
        """Creates the file for refused rows, at the `--refused` path or else under an unused name.

        An unused name keeps the file of an earlier import, which the user may still be correcting.
        """
        if self.path is None:
            folder = Path() if os.access(".", os.W_OK) else Path(tempfile.gettempdir())
            names = (
                f"{self.stem}-refused{f'-{attempt}' if attempt > 1 else ''}.csv"
                for attempt in count(1)
            )
            self.path = next(folder / name for name in names if not (folder / name).exists())
        return self.path.open("w", encoding="utf-8", newline="")


@dataclass
class _Import:
    name: str
    file: IO[bytes]
    options: Options
    terms: WriteOptions
    account: str
    refused: _RefusedRows

    async def run(self, db: Database) -> Report:
        caller, counts = await db.read(context.caller, self.account), RowCounts()
        with import_report.progress() as show_progress:
            async with reader_process.reading(self.name, self.file, self.options) as (
                summary,
                batches,
            ):
                sheet = Sheet(summary)
                async for written in batch_writer.run(db, caller, self.terms, batches):
                    counts += written.counts
                    self.refused.add(sheet, written.refusals)
                    show_progress(counts.rows, summary.rows)
        starts = await db.read(batch_writer.named_starts, counts)
        saved_to = self.refused.path if self.refused.file else None
        return Report(summary, counts, self.terms, starts, self.refused.first, saved_to)
