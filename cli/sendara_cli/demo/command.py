"""Implements `sendara demo`, which serves made-up data from a temporary folder."""

import socket
import tempfile
from pathlib import Path

import click

from sendara.accounts import login_links
from sendara.accounts.login_links import LinkPurpose
from sendara.config import Settings
from sendara.core import logs
from sendara.core.clock import Clock
from sendara_cli.serve.command import stop_signal

_HOST = "127.0.0.1"


@click.command()
@click.option(
    "--port", type=click.IntRange(1, 65535), help="The port. The default is any free one."
)
def demo(port: int | None) -> None:
    """Try the dashboard on made-up data. It reads no settings, sends nothing and keeps nothing."""
    import uvloop

    logs.configure("error", as_json=False)
    with tempfile.TemporaryDirectory(prefix="sendara-demo-") as folder:
        server = {"host": _HOST, "port": port or _free_port()}
        settings = {"data_dir": Path(folder), "server": server, "backups": {"every_hours": 0}}
        uvloop.run(_run(Settings.model_validate(settings)))


async def _run(settings: Settings) -> None:
    stop = stop_signal()

    from sendara import daemon
    from sendara_cli.demo import history, sample_data

    click.echo("Creating a month of sample data for a coffee shop…", err=True)
    user = await history.play(settings)
    click.echo(
        f"Its user is {sample_data.USER}, with the password {sample_data.PASSWORD}.", err=True
    )
    async with daemon.serve(settings, Clock()) as running:
        path = await running.db.write(login_links.issue, LinkPurpose.DEMO, user)
        click.echo(
            "Open this link, which signs you in. Ctrl+C ends the demo and deletes it.", err=True
        )
        click.echo(settings.server.url + path)
        await stop.wait()


def _free_port() -> int:
    with socket.create_server((_HOST, 0)) as probe:
        return int(probe.getsockname()[1])
