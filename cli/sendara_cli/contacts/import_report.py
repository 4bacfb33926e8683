"""Prints the progress and the summary of `sendara contacts import`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import click

from sendara.imports.file_summary import FileSummary, TableSummary
from sendara.imports.options import ImportStatus
from sendara.imports.refused_rows import RefusedRow
from sendara.imports.row_counts import RowCounts
from sendara.imports.writing.batch_writer import NamedStart, WriteOptions
from sendara_cli import output


class Report(NamedTuple):
    summary: FileSummary
    counts: RowCounts
    terms: WriteOptions
    starts: list[NamedStart]
    first_refusals: list[RefusedRow]
    refused_file: Path | None


@contextmanager
def progress() -> Iterator[Callable[[int, int], None]]:
    """Shows a progress bar, and yields a function that takes the rows done and the total."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    is_shown = sys.stderr.isatty()
    with Progress(
        *columns, console=Console(stderr=True), transient=True, disable=not is_shown
    ) as bar:
        task = bar.add_task("Reading", total=None)
        yield lambda done, total: bar.update(
            task, description="Importing", completed=done, total=total
        )


def show(report: Report, *, as_json: bool) -> None:
    if as_json:
        output.print_json(_as_data(report))
        return
    for table in report.summary.tables:
        _say(*_mapping(table), "")
    _say(*_summary(report))
    for warning in report.summary.warnings:
        click.echo(output.printable(f"Warning: {warning}"), err=True)


def _say(*lines: str) -> None:
    click.echo("\n".join(output.printable(line).replace("\n", " ") for line in lines))


def _mapping(table: TableSummary) -> Iterator[str]:
    origin = f", exported by {table.exported_by}" if table.exported_by else ""
    yield f"{table.name}: {table.rows:,} {'row' if table.rows == 1 else 'rows'}{origin}"
    width = min(30, max(len(column.label) for column in table.columns))
    yield from (f"  {column.label:{width}}  ->  {column.meaning}" for column in table.columns)


def _summary(report: Report) -> Iterator[str]:
    rows, options = report.counts, report.terms
    yield "Dry run: nothing was written. An import would give:" if options.dry_run else "Imported:"
    counts = {
        "new": rows.new,
        "updated": rows.updated,
        "unchanged": rows.unchanged,
        **({"repeated": rows.repeated} if rows.repeated else {}),
        "refused": rows.refused,
        **({"skipped, erased": rows.erased} if rows.erased else {}),
        "kept opted out": rows.kept_opted_out,
    }
    yield from (f"  {name:15}{count:>10,}" for name, count in counts.items())
    if statuses := [
        f"{rows.statuses[status]:,} {status}" for status in ImportStatus if rows.statuses[status]
    ]:
        yield f"Statuses in the file: {', '.join(statuses)}."
    if options.dry_run:
        yield from (
            f'"{start.name}" would start for {start.contacts:,}.' for start in report.starts
        )
        yield from [] if report.starts else ["No automation would start."]
    for refusal in report.first_refusals:
        where = f" of {refusal.table}" if len(report.summary.tables) > 1 else ""
        yield f"Refused row {refusal.row}{where}: {refusal.reason}"
    if report.refused_file:
        yield f"The refused rows are in {report.refused_file}."


def _as_data(report: Report) -> dict[str, Any]:
    return {
        "dry_run": report.terms.dry_run,
        "total_rows": report.summary.rows,
        "summary": report.counts.model_dump(mode="json", exclude={"starts"}),
        "would_start": [start._asdict() for start in report.starts],
        **report.summary.model_dump(mode="json"),
        "refused_file": report.refused_file and str(report.refused_file),
    }
