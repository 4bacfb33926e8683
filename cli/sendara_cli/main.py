"""The entry point: gathers the commands, and turns every failure into one clear line."""

import os
import sys
from typing import NoReturn

import click

from sendara import __version__
from sendara.errors import SendaraError, SetupError
from sendara_cli.accounts import accounts_group
from sendara_cli.automations import automations_group
from sendara_cli.bounces import bounces_group
from sendara_cli.contacts import contacts_group
from sendara_cli.context import config_option
from sendara_cli.demo.command import demo
from sendara_cli.inbox import inbox_group
from sendara_cli.keys import keys_group
from sendara_cli.queue import queue_group
from sendara_cli.serve import serve
from sendara_cli.status import status
from sendara_cli.users import users_group


@click.group(
    commands=[
        serve,
        demo,
        keys_group,
        users_group,
        accounts_group,
        contacts_group,
        automations_group,
        inbox_group,
        queue_group,
        bounces_group,
        status,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="sendara", message="%(prog)s %(version)s")
@config_option
def cli() -> None:
    """A self-hosted email platform."""


def main() -> None:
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
