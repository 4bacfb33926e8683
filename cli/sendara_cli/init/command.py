"""Implements `sendara init`: it asks questions, tries the relay's login, and only then writes."""

import os
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from sendara.config import Settings
from sendara.core.errors import SendaraError, SetupError
from sendara.operations.first_run import presets, ses_events, settings_file, steps
from sendara.operations.first_run.presets import Preset
from sendara.operations.first_run.settings_file import SettingsDraft
from sendara_cli import context
from sendara_cli.context import checked_by, config_option, unicode_text
from sendara_cli.init import advice, questions
from sendara_cli.init.advice import say
from sendara_cli.init.questions import TLS_MODES, Interview

_text_option = partial(click.option, callback=checked_by(unicode_text))
_PORT = click.IntRange(1, 65535)


@click.command()
@click.option(
    "--relay",
    type=click.Choice([preset.value for preset in Preset]),
    help="The service that sends your mail.",
)
@click.option(
    "--public-url", metavar="URL", help="The web address at which recipients reach Sendara."
)
@click.option("--from", help="The default sender, such as 'Acme <hello@example.com>'.")
@click.option("--postal-address", help="Your postal address, for the footer of marketing mail.")
@click.option("--timezone", help="Such as Europe/Lisbon.")
@_text_option("--host", help="The relay's host name. Only --relay smtp needs it.")
@click.option("--port", type=_PORT, help="The relay's port; 587 unless given.")
@click.option(
    "--tls", type=click.Choice(TLS_MODES), help="The encryption. The default suits the port."
)
@click.option(
    "--ca-file",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="The certificate authority's file, for a relay with a private certificate.",
)
@click.option("--region", help="For SES, such as eu-west-1; for Mailgun, us or eu.")
@_text_option("--username", "--access-key-id", "username")
@_text_option(
    "--password",
    "--secret-access-key",
    "password",
    help="The relay's password, the AWS secret key or Postmark's token.",
)
@click.option("--password-stdin", is_flag=True, help="Read the password from standard input.")
@_text_option("--webhook-secret", help="Mailgun's webhook signing key.")
@click.option(
    "--use-instance-role",
    is_flag=True,
    default=None,
    help="For SES: use this EC2 instance's role instead of a key.",
)
@_text_option("--endpoint-url", metavar="URL", help="Another address for SES and SNS.")
@click.option(
    "--create-events/--no-create-events",
    default=None,
    help="For SES: create the configuration set, topic and subscription, or print the commands.",
)
@click.option(
    "--data-dir", type=click.Path(file_okay=False, path_type=Path), help="The database's folder."
)
@click.option("--listen-port", type=_PORT, default=8080, help="The port that Sendara listens on.")
@click.option("--no-check", is_flag=True, help="Do not test the relay's login.")
@click.option("--no-input", is_flag=True, help="Ask nothing, even at a terminal.")
@click.option("--force", is_flag=True, default=None, help="Replace the settings file.")
@config_option
def init(password_stdin: bool, no_check: bool, no_input: bool, **flags: Any) -> None:
    """Write a settings file, from a few questions or from flags.

    The file is the one that --config or $SENDARA_CONFIG names, or else ./sendara.toml.
    """
    path = context.config_path() or Path(os.environ.get("SENDARA_CONFIG") or "sendara.toml")
    if password_stdin:
        flags["password"] = _password_from_stdin(flags["password"])
    interview = Interview(flags, may_ask=sys.stdin.isatty() and not (no_input or password_stdin))
    overwrite = _may_overwrite(path, interview)
    settings_file.check_writable(path)
    preset = questions.preset(interview)
    basics = questions.basics(interview, preset, settings_file.storage_of(path))
    draft = _with_relay(basics, preset, interview, path, no_check)
    if preset is Preset.SES:
        draft = _offer_events(draft, interview, path)
    settings_file.write(draft, path, overwrite=overwrite)
    say(f"Wrote {path}, which only its owner can read.")
    settings = context.load_settings(path)
    if settings.relays:
        _subscribe(settings)
        _add_domain(settings, preset)
        advice.on_bounces(settings, preset, path)
    advice.next_steps(settings, path)


def _password_from_stdin(given: str | None) -> str:
    if given is not None:
        raise click.UsageError("Give either --password or --password-stdin.")
    try:
        return sys.stdin.buffer.read().decode().removesuffix("\n").removesuffix("\r")
    except UnicodeDecodeError:
        raise click.UsageError("The password on standard input is not valid UTF-8.") from None


def _may_overwrite(path: Path, interview: Interview) -> bool:
    if path.is_dir():
        raise SetupError(f"{path} is a folder. Name the file, such as {path / 'sendara.toml'}.")
    if path.exists() and interview.agrees("force", f"{path} exists. Replace it?", default=False):
        return True
    settings_file.check_free(path)
    return False


def _with_relay(
    basics: SettingsDraft, preset: Preset, interview: Interview, path: Path, no_check: bool
) -> SettingsDraft:
    while True:
        draft = replace(basics, relays=presets.relays(questions.relay(interview, preset)))
        settings = settings_file.try_out(draft, path, os.environ)
        if no_check:
            return draft
        try:
            for line in context.run_with_outbound(settings, partial(steps.try_logins, settings)):
                say(line)
        except SetupError as error:
            if not interview.may_ask:
                raise SetupError(f"{error} Nothing was written; --no-check skips this.") from None
            say(str(error))
            if click.confirm("Enter the relay's details again?", default=True, err=True):
                interview.reopen_relay()
                continue
            click.confirm("Write the settings all the same?", abort=True, err=True)
        return draft


def _offer_events(draft: SettingsDraft, interview: Interview, path: Path) -> SettingsDraft:
    question = (
        "SES reports bounces through SNS. With this key, create the configuration set and the "
        f'topic "{ses_events.NAME}", and the subscription?'
    )
    if interview.agrees("create_events", question, default=True):
        settings = settings_file.try_out(draft, path, os.environ)
        try:
            draft = context.run_with_outbound(
                settings, partial(steps.with_ses_events, draft, settings)
            )
            say(f'The configuration set and the topic "{ses_events.NAME}" are in place.')
        except SendaraError as error:
            if not interview.may_ask:
                raise SetupError(
                    f"{error} Nothing was written. `sendara ses policy REGION` prints what the key "
                    "needs, and --no-create-events prints the commands."
                ) from None
            say(f"Warning: {error}")
    return draft


def _subscribe(settings: Settings) -> None:
    relay, url = settings.relays[0], settings.server.url
    if relay.sns_topics:
        try:
            context.run_with_outbound(
                settings, lambda out, _: ses_events.subscribe(relay, url, out)
            )
        except SendaraError as error:  # SNS may refuse an address that does not answer yet
            say(f"Warning: {error}")


def _add_domain(settings: Settings, preset: Preset) -> None:
    try:
        records = context.run_with_outbound(settings, partial(steps.add_sender_domain, settings))
    except SendaraError as error:
        say(f"Warning: {error} Add the domain in the dashboard, which shows its DNS records.")
    else:
        advice.on_records(records, preset)
