"""Implements `sendara doctor`, which prints the findings of `operations.doctor`."""

import asyncio
import os
from dataclasses import asdict

import click

from sendara.core.clock import Clock
from sendara.operations.doctor.findings import Finding, Level, verdict
from sendara_cli import context, output
from sendara_cli.context import config_option, json_option

# These are the exit statuses of Nagios checks, which other monitors understand too.
_EXIT_STATUS = {Level.OK: 0, Level.WARNING: 1, Level.FAILURE: 2}
_COLOURS = {Level.OK: "green", Level.NOTE: "blue", Level.WARNING: "yellow", Level.FAILURE: "red"}


@click.command()
@click.option("--quick", is_flag=True, help="Skip the slow check of the database for damage.")
@json_option
@config_option
def doctor(quick: bool, as_json: bool) -> int:
    """Check the set-up, and say how to fix any problem.

    The exit status is 0 if all is well, 1 for a warning and 2 for a failure.
    """
    from sendara.operations.doctor import all_checks

    path = context.config_path()
    findings = asyncio.run(all_checks.run(path, os.environ, Clock(), reads_all=not quick))
    if as_json:
        output.print_json({"status": verdict(findings), "findings": [*map(asdict, findings)]})
    else:
        click.echo(_summary(findings))  # a monitor shows the first line
        for finding in findings:
            _show(finding)
    return _EXIT_STATUS[verdict(findings)]


def _summary(findings: list[Finding]) -> str:
    parts = []
    for level in (Level.FAILURE, Level.WARNING):
        if checks := dict.fromkeys(finding.check for finding in findings if finding.level is level):
            parts.append(f"{level.capitalize()}: {', '.join(checks)}.")
    return f"{' '.join(parts) or 'All is well.'}\n"


def _show(finding: Finding) -> None:
    about = f"{finding.check} {finding.subject}".strip()
    level = click.style(f"{finding.level:8}", fg=_COLOURS[finding.level])
    click.echo(f"{level} {output.printable(f'{about}: {finding.words}')}")
    if finding.mend:
        click.echo(f"{'':8} -> {output.printable(finding.mend)}")
