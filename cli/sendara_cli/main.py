"""Starts the `sendara` command, and turns every failure into one clear line."""

import atexit
import gc
import os
import sys
from pkgutil import resolve_name
from typing import NoReturn

import click

from sendara import __version__
from sendara.core.errors import SendaraError, SetupError
from sendara_cli.context import config_option

# Each command is imported only when it is run, which halves the time that most take to start.
_COMMANDS = {
    "accounts": "accounts:accounts_group",
    "automations": "automations.command:automations_group",
    "backup": "backups:backup",
    "bounces": "bounces:bounces_group",
    "completion": "completion:completion",
    "contacts": "contacts.command:contacts_group",
    "db": "db:db_group",
    "demo": "demo.command:demo",
    "doctor": "doctor:doctor",
    "inbox": "inbox:inbox_group",
    "init": "init.command:init",
    "keys": "keys:keys_group",
    "queue": "queue:queue_group",
    "restore": "backups:restore",
    "serve": "serve.command:serve",
    "ses": "ses:ses_group",
    "status": "status:status",
    "users": "users:users_group",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        # For an unknown name all commands are loaded, so that the nearest can be suggested.
        for name in [cmd_name] if cmd_name in _COMMANDS else _COMMANDS:
            self.add_command(resolve_name(f"{__package__}.{_COMMANDS[name]}"), name)
        return super().get_command(ctx, cmd_name)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="sendara", message="%(prog)s %(version)s")
@config_option
def cli() -> None:
    """Sendara is a self-hosted email platform."""


def main() -> None:
    # Garbage collection during imports and at exit would only waste time.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    try:
        sys.exit(cli.main(prog_name="sendara", standalone_mode=False))
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        sys.exit(error.exit_code)
    except click.ClickException as error:
        _fail(error.format_message(), error.exit_code)
    except (SendaraError, SetupError) as error:
        _fail(str(error), 1)
    except click.Abort:
        _fail("Interrupted.", 128 + 2)
    except OSError as error:
        _fail(f"{error.filename or 'System'}: {os.strerror(error.errno or 0)}", 1)


def _fail(message: str, exit_code: int) -> NoReturn:
    click.echo(f"sendara: {' '.join(message.split())}", err=True)
    sys.exit(exit_code)
