"""Composes what `sendara serve` prints at the start. It ends with a next step, ready to paste."""

import ipaddress
import json
import os
import shlex
import shutil
import sys
from pathlib import Path
from urllib.parse import urlsplit

from sendara import __version__
from sendara.accounts import accounts, keys, login_links
from sendara.accounts.accounts import Account
from sendara.accounts.caller import Caller
from sendara.config import RelaySettings, Settings
from sendara.db import Tx, store_of
from sendara.domains import senders
from sendara.formats.addresses import parse_mailbox
from sendara.operations.backups import restore_hold, schedule


def compose(tx: Tx, settings: Settings, config_path: Path | None, setup_path: str | None) -> str:
    account = accounts.named(tx, accounts.DEFAULT)
    command = own_command() + (f" --config {shlex.quote(str(config_path))}" if config_path else "")
    where = f" In another terminal, in {Path.cwd()}:"
    if "STATE_DIRECTORY" in os.environ:  # systemd runs it, as a user that nobody logs in as
        command, where = f"sudo {command}", ""
    lines = [
        f"Sendara {__version__} is listening on {settings.server.local_url}",
        f"Database: {store_of(settings).name}",
        *_backup_lines(settings),
        *_listener_lines(settings),
        *_mail_lines(
            settings, account, has_sender=bool(senders.allowed_senders(tx, account.id)[1])
        ),
        *_restore_lines(tx, command),
        "",
        *_dashboard_lines(settings, setup_path),
        "",
    ]
    if keys.every(tx, Caller(account.id)):
        lines += ["Next, to see how mail is doing:", "", f"  {command} status"]
    else:
        lines += [f"Next, make a key and send a mail.{where}", ""]
        lines += _first_steps(command, settings, account)
    return "\n".join(lines) + "\n"


def _backup_lines(settings: Settings) -> list[str]:
    if store_of(settings).file is None:
        return [f"{schedule.LEFT_TO_THE_SERVER} Schedule pg_dump."]
    return [f"Backups: {settings.backup_dir if schedule.are_made(settings) else 'off'}"]


def _dashboard_lines(settings: Settings, setup_path: str | None) -> list[str]:
    if setup_path is None:
        return [f"Dashboard: {settings.server.url}/", *_tunnel_lines(settings, "/")]
    return [
        f"Make the dashboard's first user with this link, within {login_links.SETUP_HOURS} hours:",
        settings.server.url + setup_path,
        *_tunnel_lines(settings, setup_path),
    ]


def _tunnel_lines(settings: Settings, path: str) -> list[str]:
    server = settings.server
    if not _is_loopback(server.host):
        return []
    address = urlsplit(server.local_url).netloc
    tunnel = f"ssh -L {server.port}:{address} {_ssh_destination()}"
    if server.url == server.local_url:
        return [f"From another computer, first run: {tunnel}"]
    link = server.local_url + urlsplit(server.url).path + path
    return [f"Until a proxy answers there, run on your own computer: {tunnel}", f"and open {link}"]


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _ssh_destination() -> str:
    """Returns the `user@host` of the operator's SSH session, or a placeholder if there is none."""
    user = os.environ.get("SUDO_USER") or os.environ.get("USER")
    match os.environ.get("SSH_CONNECTION", "").split():
        case [_, _, address, port] if user:
            return f"{user}@{address}" + ("" if port == "22" else f" -p {port}")
    return "you@this-server"


def _restore_lines(tx: Tx, command: str) -> list[str]:
    held = restore_hold.held(tx)
    return (
        [f"Warning: {held.message} To continue it, run `{command} queue release`."] if held else []
    )


def _listener_lines(settings: Settings) -> list[str]:
    smtp = settings.smtp_server
    security = "STARTTLS" if smtp.cert_file else "STARTTLS with a self-signed certificate"
    security = "no TLS" if smtp.tls == "none" else security
    return [f"SMTP: {smtp.host}:{smtp.port}, {security}"] if smtp.port else []


def _place(relay: RelaySettings) -> str:
    return f"Amazon SES in {relay.region}" if relay.type == "ses" else f"{relay.host}:{relay.port}"


def _mail_lines(settings: Settings, account: Account, *, has_sender: bool) -> list[str]:
    if not settings.relays:
        return ["No relay is configured: nothing leaves this machine. Mail lands in the inbox."]
    lines = [f"Relay {relay.name}: {_place(relay)}" for relay in settings.relays]
    if not has_sender:
        lines.append("Warning: no sender is allowed yet. Add a domain, or set sender.default_from.")
    if not account.postal_address:
        lines.append("Warning: marketing mail needs a postal address. Set sender.postal_address.")
    return lines


def _first_steps(command: str, settings: Settings, account: Account) -> list[str]:
    # Through a real relay, the first mail goes to the operator and not to a stranger.
    to = parse_mailbox(account.default_from).address if account.default_from else "ada@example.com"
    payload = {"subject": "Hello", "body_text": "It works."}
    body = json.dumps({"channel": "email", "destination": {"email": to}, "payload": payload})
    return [
        f"  KEY=$({command} keys create --scope admin)",
        f'  curl {settings.server.local_url}/v1/send -H "Authorization: Bearer $KEY" \\',
        f"    -d {shlex.quote(body)}",
        f"  {command} {'status' if settings.relays else 'inbox show'}",
    ]


def own_command() -> str:
    program = Path(sys.executable if getattr(sys, "frozen", False) else sys.argv[0]).absolute()
    if program.suffix == ".py":
        return f"{shlex.quote(sys.executable)} -m sendara_cli"
    if shutil.which("sendara") == str(program):
        return "sendara"
    if program.is_relative_to(Path.cwd()):
        return shlex.quote(f"./{program.relative_to(Path.cwd())}")
    return shlex.quote(str(program))
