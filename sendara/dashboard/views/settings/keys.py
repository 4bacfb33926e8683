"""Lists, creates, rotates and revokes API keys. A secret is shown only once, when it is made."""

import json
import shlex

from starlette.responses import Response

from sendara.accounts import keys, users
from sendara.accounts.audit import AuditEntry
from sendara.accounts.keys import ApiKey, Permission, Scope
from sendara.accounts.users import Role
from sendara.core.ids import Kind
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import DashboardRequest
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
async def list_keys(request: DashboardRequest) -> Response:
    return request.page(
        "settings/keys.html",
        keys=await request.db.read(keys.every, request.caller),
        users={user.id: user for user in await request.db.read(users.every, request.account_id)},
    )


@views.post(_PATH, Role.ADMIN, on_error=list_keys)
async def make_key(request: DashboardRequest, body: KeyForm) -> Response:
    key, secret = await request.change(
        lambda made: AuditEntry(f"Made {describe(request, made[0])}, with the scope {body.scope}"),
        keys.create,
        request.caller,
        body.scope,
        test_mode=body.test_mode,
        name=body.name,
        permissions=body.permissions,
        user_id=request.user.id,
    )
    return _show_secret(request, key, secret)


@views.post(_PATH + "/{key}/rotate", Role.ADMIN, on_error=list_keys)
async def rotate_key(request: DashboardRequest) -> Response:
    key = await request.db.read(keys.get, request.caller, request.id(Kind.KEY))
    entry = f"Rotated {describe(request, key)}"
    rotated = await request.change(entry, keys.rotate, request.caller, key.id, request.user.id)
    return _show_secret(request, *rotated)


@views.post(_PATH + "/{key}/revoke", Role.ADMIN, on_error=list_keys)
async def revoke_key(request: DashboardRequest) -> Response:
    key = await request.db.read(keys.get, request.caller, request.id(Kind.KEY))
    await request.change(f"Revoked {describe(request, key)}", keys.revoke, request.caller, key.id)
    return request.redirect(_PATH, "The key is revoked.")


def describe(request: DashboardRequest, key: ApiKey) -> str:
    """Names an API key for the audit log, by its name or id and never by a part of its secret."""
    name = f"“{key.name}”" if key.name else request.public_id(Kind.KEY, key.id)
    return f"the {'test key' if key.test_mode else 'key'} {name}"


def _show_secret(request: DashboardRequest, key: ApiKey, secret: str) -> Response:
    path, body = _first_request(request, key)
    lines = [
        f"curl {shlex.quote(request.public_url(path))}",
        f"-H 'Authorization: Bearer {secret}'",
    ]
    if body:
        lines += ["-H 'Content-Type: application/json'", f"-d {shlex.quote(json.dumps(body))}"]
    curl = " \\\n  ".join(lines)
    return request.page("settings/key_secret.html", key=key, secret=secret, curl=curl, path=path)


def _first_request(request: DashboardRequest, key: ApiKey) -> tuple[str, dict[str, object]]:
    """Returns the path and body of a sample API request that the new key is allowed to make.

    The path is empty if the key is limited to permissions that do not include reading sequences or
    subscribers. Such a key gets no sample, since a sample should not change data.
    """
    if key.scope in (Scope.SEND, Scope.ADMIN):
        return "/v1/send", {
            "channel": "email",
            "destination": {"email": request.user.email},
            "payload": {"subject": "Hello", "body_text": "My first mail from Sendara."},
        }
    if key.scope is Scope.READ:
        return "/v1/messages", {}
    if Permission.SEQUENCES_READ in key.permissions:
        return "/api/v1/sequences", {}
    return ("/api/v1/subscribers" if Permission.SUBSCRIBERS_READ in key.permissions else ""), {}
