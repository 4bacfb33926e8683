"""Defines `ApiRequest`, which gives a route handler the request, its caller and the services."""

from dataclasses import dataclass

from starlette.requests import Request

from sendara.accounts.caller import Caller
from sendara.accounts.keys import ApiKey
from sendara.core.errors import Code, SendaraError, invalid, not_found
from sendara.core.ids import Kind
from sendara.db import Database
from sendara.web.services import Services


@dataclass(slots=True)
class ApiRequest:
    http: Request
    services: Services
    reply_headers: dict[str, str]
    key: ApiKey | None = None

    @property
    def db(self) -> Database:
        return self.services.db

    @property
    def client_address(self) -> str:
        return self.http.client.host[:64] if self.http.client else ""

    @property
    def user_agent(self) -> str:
        return self.http.headers.get("user-agent", "")[:300]

    @property
    def idempotency_key(self) -> str | None:
        """Returns the Idempotency-Key header, or None.

        If the body has an idempotency key too, the handler should use the body's.
        """
        key = self.http.headers.get("idempotency-key")
        if key and len(key) > 255:
            raise invalid("Idempotency-Key", "must have at most 255 characters")
        return key or None

    @property
    def caller(self) -> Caller:
        if self.key is None:
            raise RuntimeError("A public route has no caller.")
        return self.key.caller

    @property
    def account_id(self) -> int:
        return self.caller.account_id

    def path(self, name: str) -> str:
        return str(self.http.path_params[name])

    def path_id(self, kind: Kind, name: str = "id") -> int:
        number = self.find_id(kind, self.path(name))
        if number is None:
            raise not_found(kind.noun)
        return number

    def field_id(self, kind: Kind, text: str, field: str) -> int:
        number = self.find_id(kind, text)
        if number is None:
            raise SendaraError(Code.NOT_FOUND, f"{field}: names no {kind.noun}")
        return number

    def find_id(self, kind: Kind, text: str) -> int | None:
        return self.db.keyring.ids.decode(kind, text)

    def public_id(self, kind: Kind, number: int) -> str:
        return self.db.keyring.ids.encode(kind, number)

    def optional_id(self, kind: Kind, number: int | None) -> str | None:
        return self.db.keyring.ids.encode_optional(kind, number)

    def public_url(self, path: str) -> str:
        return self.services.links.base_url + path
