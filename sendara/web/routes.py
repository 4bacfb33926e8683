"""A route is declared once. Its checks, its parsing and its reply all follow from that.

    @routes.post("/v1/things", Scope.ADMIN, status=201)
    async def create_thing(call: Call, body: ThingRequest) -> ThingReply: ...

A handler's `body` and `query` parameters and its return annotation name its models.
"""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar, get_type_hints

from pydantic import BaseModel
from starlette.requests import Request
from starlette.responses import Response

from sendara.accounts.keys import Scope
from sendara.errors import SendaraError

MEGABYTE = 1024 * 1024

Handler = Callable[..., Awaitable[Any]]
H = TypeVar("H", bound=Handler)

# A route's scope is one of these, several of them, or PUBLIC for no key. Admin keys always pass.
PUBLIC: tuple[Scope, ...] = ()


@dataclass(frozen=True)
class Route:
    method: str
    path: str
    scopes: tuple[Scope, ...]
    handler: Handler
    status: int
    max_body: int
    body: type[BaseModel] | None
    query: type[BaseModel] | None
    reply: Any


class Routes(list[Route]):
    def get(self, path: str, scope: Scope | tuple[Scope, ...], **options: int) -> Callable[[H], H]:
        return self._declare("GET", path, scope, **options)

    def post(self, path: str, scope: Scope | tuple[Scope, ...], **options: int) -> Callable[[H], H]:
        return self._declare("POST", path, scope, **options)

    def put(self, path: str, scope: Scope | tuple[Scope, ...], **options: int) -> Callable[[H], H]:
        return self._declare("PUT", path, scope, **options)

    def delete(self, path: str, scope: Scope | tuple[Scope, ...]) -> Callable[[H], H]:
        return self._declare("DELETE", path, scope, status=204)

    def _declare(
        self,
        method: str,
        path: str,
        scope: Scope | tuple[Scope, ...],
        status: int = 200,
        max_body: int = MEGABYTE,
    ) -> Callable[[H], H]:
        def register(handler: H) -> H:
            hints = get_type_hints(handler)
            scopes = (scope,) if isinstance(scope, Scope) else scope
            models = hints.get("body"), hints.get("query"), hints["return"]
            self.append(Route(method, path, scopes, handler, status, max_body, *models))
            return handler

        return register


@dataclass(frozen=True)
class Surface:
    """Routes that answer errors in one form."""

    routes: Sequence[Route]
    render_error: Callable[[SendaraError, Request], Response]
