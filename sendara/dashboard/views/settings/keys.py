"""API keys. A secret is on the one page that answers its making, and nowhere else."""

import json
import shlex

from starlette.responses import Response

from sendara.accounts import keys, users
from sendara.accounts.audit import Deed
from sendara.accounts.keys import ApiKey, Permission, Scope
from sendara.accounts.users import Role
from sendara.core.ids import Kind
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import Visit
from sendara.dashboard.routing import Views
from sendara.web.fields import Text

views = Views()

_PATH = "/settings/keys"


class KeyForm(Input):
    name: Text = ""
    scope: Scope
    test_mode: bool
    permissions: list[Permission]


@views.get(_PATH, Role.ADMIN)
async def list_keys(visit: Visit) -> Response:
    return visit.page(
        "settings/keys.html",
        keys=await visit.db.read(keys.every, visit.caller),
        users={one.id: one for one in await visit.db.read(users.every, visit.account_id)},
    )


@views.post(_PATH, Role.ADMIN, on_fault=list_keys)
async def make_key(visit: Visit, body: KeyForm) -> Response:
    key, secret = await visit.change(
        lambda made: Deed(f"Made {describe(visit, made[0])}, with the scope {body.scope}"),
        keys.create,
        visit.caller,
        body.scope,
        test_mode=body.test_mode,
        name=body.name,
        permissions=body.permissions,
        user_id=visit.user.id,
    )
    return _show_secret(visit, key, secret)


@views.post(_PATH + "/{key}/rotate", Role.ADMIN, on_fault=list_keys)
async def rotate_key(visit: Visit) -> Response:
    key = await visit.db.read(keys.get, visit.caller, visit.id(Kind.KEY))
    deed = f"Rotated {describe(visit, key)}"
    rotated = await visit.change(deed, keys.rotate, visit.caller, key.id, visit.user.id)
    return _show_secret(visit, *rotated)


@views.post(_PATH + "/{key}/revoke", Role.ADMIN, on_fault=list_keys)
async def revoke_key(visit: Visit) -> Response:
    key = await visit.db.read(keys.get, visit.caller, visit.id(Kind.KEY))
    await visit.change(f"Revoked {describe(visit, key)}", keys.revoke, visit.caller, key.id)
    return visit.redirect(_PATH, "The key is revoked.")


def describe(visit: Visit, key: ApiKey) -> str:
    """For the log, which holds no part of a secret."""
    name = f"“{key.name}”" if key.name else visit.public_id(Kind.KEY, key.id)
    return f"the {'test key' if key.test_mode else 'key'} {name}"


def _show_secret(visit: Visit, key: ApiKey, secret: str) -> Response:
    path, body = _first_request(visit, key)
    lines = [f"curl {shlex.quote(visit.public_url(path))}", f"-H 'Authorization: Bearer {secret}'"]
    if body:
        lines += ["-H 'Content-Type: application/json'", f"-d {shlex.quote(json.dumps(body))}"]
    curl = " \\\n  ".join(lines)
    return visit.page("settings/key_secret.html", key=key, secret=secret, curl=curl, path=path)


def _first_request(visit: Visit, key: ApiKey) -> tuple[str, dict[str, object]]:
    """One that the key is allowed. Some keys may only change things, which is no way to try one."""
    if key.scope in (Scope.SEND, Scope.ADMIN):
        return "/v1/send", {
            "channel": "email",
            "destination": {"email": visit.user.email},
            "payload": {"subject": "Hello", "body_text": "My first mail from Sendara."},
        }
    if key.scope is Scope.READ:
        return "/v1/messages", {}
    if Permission.SEQUENCES_READ in key.permissions:
        return "/api/v1/sequences", {}
    return ("/api/v1/subscribers" if Permission.SUBSCRIBERS_READ in key.permissions else ""), {}
