"""Declares routes. A route's access checks, parsing and reply all follow from its declaration.

    @routes.post("/v1/things", Scope.ADMIN, status=201)
    async def create_thing(request: ApiRequest, body: ThingRequest) -> ThingReply: ...

A handler's `body` and `query` parameters and its return annotation name its models.
"""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from pydantic import BaseModel
from starlette.requests import Request
from starlette.responses import Response

from sendara.accounts.keys import Permission, Scope
from sendara.core.errors import Code, SendaraError
from sendara.web.bodies import Unchecked

MEGABYTE = 1024 * 1024

Handler = Callable[..., Awaitable[Any]]
H = TypeVar("H", bound=Handler)

# Who may use a route. Admin keys always may, and with PUBLIC no key is needed.
Access = Scope | tuple[Scope, ...] | Permission
PUBLIC: tuple[Scope, ...] = ()


@dataclass(frozen=True)
class Route:
    method: str
    path: str
    scopes: tuple[Scope, ...]
    handler: Handler
    reply: Any
    permission: Permission | None = None  # a key that has it needs none of the scopes
    status: int = 200
    max_body: int = MEGABYTE
    body: type[BaseModel] | None = None
    checks_its_body: bool = False
    takes_a_file: bool = False  # as its parameter `upload`
    query: type[BaseModel] | None = None


class Routes(list[Route]):
    def get(self, path: str, access: Access, **options: int) -> Callable[[H], H]:
        return self._declare("GET", path, access, **options)

    def post(self, path: str, access: Access, **options: int) -> Callable[[H], H]:
        return self._declare("POST", path, access, **options)

    def put(self, path: str, access: Access, **options: int) -> Callable[[H], H]:
        return self._declare("PUT", path, access, **options)

    def patch(self, path: str, access: Access, **options: int) -> Callable[[H], H]:
        return self._declare("PATCH", path, access, **options)

    def delete(self, path: str, access: Access, status: int = 204) -> Callable[[H], H]:
        return self._declare("DELETE", path, access, status)

    def _declare(
        self, method: str, path: str, access: Access, status: int = 200, max_body: int = MEGABYTE
    ) -> Callable[[H], H]:
        scopes = access.scope if isinstance(access, Permission) else access

        def register(handler: H) -> H:
            hints = get_type_hints(handler)
            is_unchecked = get_origin(hints.get("body")) is Unchecked
            route = Route(
                method=method,
                path=path,
                scopes=(scopes,) if isinstance(scopes, Scope) else scopes,
                permission=access if isinstance(access, Permission) else None,
                handler=handler,
                status=status,
                max_body=max_body,
                body=get_args(hints["body"])[0] if is_unchecked else hints.get("body"),
                checks_its_body=is_unchecked,
                takes_a_file="upload" in hints,
                query=hints.get("query"),
                reply=hints["return"],
            )
            self.append(route)
            return handler

        return register


def routes_of(*modules: ModuleType) -> list[Route]:
    return [route for module in modules for route in module.routes]


@dataclass(frozen=True)
class Surface:
    """Groups the routes that share one set of conventions, such as one API or the dashboard."""

    routes: Sequence[Route]
    render_error: Callable[[SendaraError, Request], Response]
    error_model: Any = None  # for the OpenAPI document
    name: str = ""  # distinguishes this API's operations in the OpenAPI document
    prefix: str = ""  # the surface also answers unknown paths under this prefix
    optional_suffix: str = ""
    key_scheme: str = "Bearer"  # an Authorization scheme to accept besides Bearer
    out_of_scope: Code = Code.FORBIDDEN
    omits_nulls: bool = False
    # A surface that uses cookies gets no CORS headers, and answers a browser's unknown paths.
    has_cookies: bool = False
    check_request: Callable[[Request], None] | None = None
    envelopes: tuple[str, ...] = ()  # a body's fields may be wrapped in an object of such a name
    ignored_parameters: tuple[str, ...] = ()  # its official clients add these to any query

    def replies_about(self, route: Route) -> tuple[Any, ...]:
        """Returns the reply models of all routes for the same resource as this route.

        A client may fetch an object, edit it and send it back whole, so the fields of these models
        are accepted in a request.
        """
        collection = _collection(route.path)
        return tuple(other.reply for other in self.routes if _collection(other.path) == collection)


def _collection(path: str) -> str:
    return path.rpartition("/")[0] if path.endswith("}") else path
