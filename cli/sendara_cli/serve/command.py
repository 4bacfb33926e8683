"""Implements `sendara serve`, which runs the daemon until it is asked to stop."""

import asyncio
import os
import signal
import sys

import click

from sendara.accounts import login_links
from sendara.config import Settings
from sendara.core import logs
from sendara.core.clock import Clock
from sendara_cli import context
from sendara_cli.context import config_option
from sendara_cli.serve import banner

_LAUNCHER_CHECK_SECONDS = 0.2


@click.command()
@config_option
def serve() -> None:
    """Run Sendara: the API, the dashboard and the sending of mail."""
    import uvloop

    settings = context.load_settings()
    logs.configure(settings.log.level, as_json=settings.log.format == "json")
    uvloop.run(_serve(settings))


async def _serve(settings: Settings) -> None:
    stop = stop_signal()

    from sendara import daemon  # the other commands start faster without it

    async with daemon.serve(settings, Clock()) as running:
        context.freeze_garbage_collector()
        setup_path = await running.db.write(login_links.offer_setup)
        greeting = await running.db.read(
            banner.compose, settings, context.config_path(), setup_path
        )
        click.echo(greeting, err=True)
        await stop.wait()


def stop_signal() -> asyncio.Event:
    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    if getattr(sys, "frozen", False):
        _stop_with_launcher(os.getppid(), stop)
    return stop


def _stop_with_launcher(launcher: int, stop: asyncio.Event) -> None:
    """Stops the daemon once its parent process is gone.

    The one-file binary runs as the child of a launcher, which cannot pass a SIGKILL on.
    """
    if os.getppid() != launcher:
        stop.set()
    else:
        loop = asyncio.get_running_loop()
        loop.call_later(_LAUNCHER_CHECK_SECONDS, _stop_with_launcher, launcher, stop)
