"""Serves the routes that create, list, rotate and revoke API keys."""

from pydantic import Field

from sendara.accounts import keys
from sendara.accounts.keys import ApiKey, Permission, Scope
from sendara.api.v1.fields import Flag, Model, Request, Time
from sendara.core.ids import Kind
from sendara.web.fields import Text
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()


class KeyRequest(Request):
    scope: Scope | None = Field(
        None, description="The default is `send`, or `limited` if `permissions` are given."
    )
    permissions: list[Permission] = []
    test_mode: Flag = False
    name: Text = ""


class Key(Model):
    id: str
    name: str
    key_prefix: str
    scope: Scope
    permissions: list[Permission]
    test_mode: bool
    created_at: Time


class KeyWithSecret(Key):
    key: str = Field(description="The secret key. Store it now, as it is never shown again.")


class Keys(Model):
    keys: list[Key]


@routes.post("/v1/keys", Scope.ADMIN, status=201)
async def create_key(request: ApiRequest, body: KeyRequest) -> KeyWithSecret:
    key, secret = await request.db.write(
        keys.create,
        request.caller,
        body.scope,
        test_mode=body.test_mode,
        name=body.name,
        permissions=body.permissions,
    )
    return KeyWithSecret(key=secret, **dict(_present(request, key)))


@routes.get("/v1/keys", Scope.ADMIN)
async def list_keys(request: ApiRequest) -> Keys:
    found = await request.db.read(keys.every, request.caller)
    return Keys(keys=[_present(request, key) for key in found])


@routes.post("/v1/keys/{id}/rotate", Scope.ADMIN)
async def rotate_key(request: ApiRequest) -> KeyWithSecret:
    key, secret = await request.db.write(keys.rotate, request.caller, request.path_id(Kind.KEY))
    return KeyWithSecret(key=secret, **dict(_present(request, key)))


@routes.delete("/v1/keys/{id}", Scope.ADMIN)
async def revoke_key(request: ApiRequest) -> None:
    await request.db.write(keys.revoke, request.caller, request.path_id(Kind.KEY))


def _present(request: ApiRequest, key: ApiKey) -> Key:
    return Key(
        id=request.public_id(Kind.KEY, key.id),
        name=key.name,
        key_prefix=key.prefix,
        scope=key.scope,
        permissions=list(key.permissions),
        test_mode=key.test_mode,
        created_at=key.created_at,
    )
