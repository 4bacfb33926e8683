"""Checks that the daemon is running, and that `public_url` leads to this daemon and no other.

A daemon identifies itself by a random token, signed with its database's key. A wrong signature
reveals another installation. A valid signature on a different token reveals a daemon that runs on a
copy of the database, as on an old server. Where several daemons share the database, any of them may
answer, so only the signature is checked.
"""

import secrets
from typing import Literal

from pydantic import BaseModel, Field, ValidationError

from sendara.config import Settings
from sendara.core.errors import SendaraError
from sendara.core.tokens import Purpose, Tokens
from sendara.db import Database, leases
from sendara.net.outbound import Outbound, OutboundError
from sendara.operations.doctor.findings import About, Finding

PATH = "/v1/public/daemon"

_THIS_PROCESS = secrets.token_hex(8)
_DAEMON, _PUBLIC = About("daemon"), About("public_url")

Proxy = Literal["none", "trusted", "untrusted"]


class Answer(BaseModel):
    proof: str
    proxy: Proxy = Field(description="Whether X-Forwarded-For came, and was believed.")


def proof(tokens: Tokens) -> str:
    return tokens.sign(Purpose.DAEMON, text=_THIS_PROCESS)


async def check(settings: Settings, db: Database, outbound: Outbound) -> list[Finding]:
    local = settings.server.local_url
    try:
        own = await _ask(local, outbound)
    except OutboundError as error:
        advice = "Start it: `sudo systemctl start sendara`, or `sendara serve`."
        return [_DAEMON.failure(f"Sendara does not answer at {local}: {error}", advice)]
    if not _is_of(db, own):
        message = f"The daemon at {local} runs on another database."
        return [
            _DAEMON.failure(message, "Give both the same --config, or each its own server.port.")
        ]
    found = [await _health(local, outbound)]
    if settings.server.public_url:
        found += await _public(settings, db, own, outbound)
    return found


async def _health(local: str, outbound: Outbound) -> Finding:
    try:
        reply = await outbound.request("GET", f"{local}/healthz", {}, b"", trusted=True)
        trouble = None if reply.status == 200 else reply.body.decode(errors="replace")[:500]
    except OutboundError as error:
        trouble = str(error)
    if trouble is None:
        return _DAEMON.ok(f"Sendara answers at {local}.")
    return _DAEMON.failure(f"Its health check fails: {trouble}", "Read its log, and restart it.")


async def _public(
    settings: Settings, db: Database, own: Answer, outbound: Outbound
) -> list[Finding]:
    url, local = settings.server.public_url, settings.server.local_url
    advice = f"Point the name at this machine in DNS, and have the proxy pass it on to {local}."
    try:
        answer = await _ask(url, outbound)
    except OutboundError as error:
        return [_PUBLIC.failure(f"{url} does not reach the daemon: {error}", advice)]
    if answer.proof == own.proof:
        found = [_PUBLIC.ok(f"{url} reaches this daemon.")]
    elif _is_of(db, answer) and len(await db.read(leases.holders)) > 1:
        message = f"{url} reaches another daemon of this database, or of a copy of it."
        found = [
            _PUBLIC.note(message, "See that it leads only to those that `sendara status` lists.")
        ]
    else:
        return [_PUBLIC.failure(f"{url} reaches another Sendara than this one.", advice)]
    effect = "so all visitors seem to have one address, and share its limits."
    if answer.proxy == "untrusted":
        advice = 'Add the proxy\'s address, such as "127.0.0.1", to server.trusted_proxies.'
        found.append(_PUBLIC.warning(f"The proxy is not trusted, {effect}", advice))
    elif answer.proxy == "none" and url.startswith("https:"):
        advice = "Have it set X-Forwarded-For, as packaging/nginx.conf does."
        found.append(_PUBLIC.warning(f"The proxy does not name the client, {effect}", advice))
    return found


def _is_of(db: Database, answer: Answer) -> bool:
    try:
        db.keyring.tokens.verify(Purpose.DAEMON, answer.proof)
    except SendaraError:
        return False
    return True


async def _ask(base_url: str, outbound: Outbound) -> Answer:
    reply = await outbound.request("GET", base_url + PATH, {}, b"", trusted=True)
    try:
        return Answer.model_validate_json(reply.body)
    except ValidationError:
        to = f", to {reply.headers['Location']}" if "Location" in reply.headers else ""
        raise OutboundError(f"something else answers, with status {reply.status}{to}") from None
