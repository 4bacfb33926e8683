"""Prints the closing advice of `sendara init`. Text to be copied goes to standard output."""

import os
import shlex
from collections.abc import Sequence
from pathlib import Path

import click

from sendara.config import Settings
from sendara.domains.findings import Record
from sendara.operations.first_run import ses_events
from sendara.operations.first_run.presets import Preset
from sendara_cli import output
from sendara_cli.serve import banner

_SYSTEM_FILE = Path("/etc/sendara/sendara.toml")


def say(message: str) -> None:
    click.echo(output.printable(message), err=True)


def on_records(records: Sequence[Record], preset: Preset) -> None:
    say("\nPublish these in DNS. If a name has an SPF or DMARC record, do not add a second:\n")
    width = max(len(record.name) for record in records)
    for record in records:
        click.echo(f"{record.type:5}  {record.name:{width}}  {record.value}")
    if preset in (Preset.POSTMARK, Preset.MAILGUN):
        say(f"\nAlso add the domain at {preset.capitalize()}, and publish the records it gives.")


def on_bounces(settings: Settings, preset: Preset, path: Path) -> None:
    relay, url = settings.relays[0], settings.server.url
    webhook = f"{url}/v1/public/feedback/{preset}"
    if preset is Preset.POSTMARK:
        say(
            "\nGive both of Postmark's streams this webhook, for bounces, spam complaints and "
            "subscription changes. "
            f"SECRET is the webhook_secret in {path}.\n"
            + webhook.replace("://", "://postmark:SECRET@", 1)
        )
    elif preset is Preset.MAILGUN:
        key = "" if relay.webhook_secret else f", and put their signing key in {path}"
        events = "permanent failures, spam complaints and unsubscribes"
        say(f"\nPoint Mailgun's webhooks for {events} here{key}:")
        say(webhook)
    elif preset is Preset.SMTP:
        say("\nSendara does not receive this relay's bounces yet. See docs/bounces.md.")
    elif not relay.sns_topics:
        say("\nThe key needs this IAM policy; without the second part if you use the commands:\n")
        click.echo(ses_events.iam_policy(relay.region))
        say("\nThese commands make SES report bounces:\n")
        click.echo(ses_events.commands(relay.region, url))


def next_steps(settings: Settings, path: Path) -> None:
    is_service = path.absolute() == _SYSTEM_FILE
    is_found = is_service or path == Path(os.environ.get("SENDARA_CONFIG") or "sendara.toml")
    command = banner.own_command() + ("" if is_found else f" --config {shlex.quote(str(path))}")
    command = f"sudo {command}" if is_service else command
    lines = ["sudo systemctl enable --now sendara" if is_service else f"{command} serve"]
    if any(relay.sns_topics for relay in settings.relays):
        lines.append(f"{command} ses subscribe    # SNS waits for the daemon to confirm")
    if settings.relays:
        lines.append(f"{command} doctor")
    url = settings.server.url
    then = f", and go on once {url} leads to it" if settings.relays else ""
    say(f"\nNext, start the daemon{then}:\n")
    say("\n".join(f"  {line}" for line in lines))
