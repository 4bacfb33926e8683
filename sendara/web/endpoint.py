"""Serves one request by its route's declaration: key, rate, scope, input, handler, reply."""

import secrets
import time
from collections.abc import Mapping
from dataclasses import dataclass

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import Receive, Send
from starlette.types import Scope as AsgiScope

from sendara.db import Database
from sendara.errors import Code, SendaraError, invalid
from sendara.logs import Log
from sendara.web import auth, bodies, replies
from sendara.web.auth import Authenticator
from sendara.web.call import Call
from sendara.web.limits import RateLimiter
from sendara.web.routes import Route, Surface

log = Log(__name__)

_EXPOSED = "X-Request-Id, X-RateLimit-Limit, X-RateLimit-Remaining, X-RateLimit-Reset, Retry-After"
# Keys travel in a header and never in a cookie, so no other site can borrow one.
_CORS = {"access-control-allow-origin": "*", "access-control-expose-headers": _EXPOSED}


@dataclass(frozen=True)
class Services:
    db: Database
    authenticator: Authenticator
    limiter: RateLimiter | None


class Endpoint:
    """The ASGI application of one path. With no routes, it answers "not found"."""

    def __init__(
        self, path: str, routes: Mapping[str, Route], surface: Surface, services: Services
    ) -> None:
        self._path = path
        self._routes = routes
        self._render_error = surface.render_error
        self._services = services

    async def __call__(self, scope: AsgiScope, receive: Receive, send: Send) -> None:
        started = time.perf_counter()
        call = Call(Request(scope, receive), self._services.db)
        request_id = f"req_{secrets.token_hex(12)}"
        headers = {"x-request-id": request_id}
        if "origin" in call.request.headers:
            headers |= _CORS
        try:
            response = await self._serve(call, headers)
        except SendaraError as error:
            response = self._render_error(error)
        except ClientDisconnect:
            return
        except Exception:
            log.exception("request failed", id=request_id)
            message = f"Something went wrong on the server. Its log says what, under {request_id}."
            response = self._render_error(SendaraError(Code.INTERNAL_ERROR, message))
        response.raw_headers += [(name.encode(), value.encode()) for name, value in headers.items()]
        await response(scope, receive, send)
        # The route, not the path, which may hold a token.
        log.info(
            "request",
            id=request_id,
            method=scope["method"],
            route=self._path,
            status=response.status_code,
            ms=round((time.perf_counter() - started) * 1000, 1),
            client=(scope.get("client") or ["-"])[0],
        )

    async def _serve(self, call: Call, headers: dict[str, str]) -> Response:
        request = call.request
        route = self._routes.get("GET" if request.method == "HEAD" else request.method)
        if route is None:
            return self._without_route(request, headers)
        if route.scopes:
            call.key = await self._services.authenticator.key_for(
                request.headers.get("authorization")
            )
            self._count(call.key.account_id, headers)
            auth.require_scope(call.key, route.scopes)
        arguments = {}
        if route.query:
            arguments["query"] = bodies.validate(route.query, _query(request))
        if route.body:
            arguments["body"] = await bodies.parse(
                route.body, await bodies.read(request, route.max_body)
            )
        return replies.respond(await route.handler(call, **arguments), route.status)

    def _count(self, account_id: int, headers: dict[str, str]) -> None:
        if self._services.limiter is None:
            return
        allowance = self._services.limiter.take(account_id)
        headers |= allowance.headers()
        if not allowance.granted:
            raise SendaraError(
                Code.RATE_LIMIT_EXCEEDED, f"The limit is {allowance.limit} requests a second."
            )

    def _without_route(self, request: Request, headers: dict[str, str]) -> Response:
        if not self._routes:
            raise SendaraError(Code.NOT_FOUND, "No such route.")
        methods = headers["allow"] = ", ".join(self._routes)
        if request.method != "OPTIONS":
            raise SendaraError(Code.METHOD_NOT_ALLOWED, f"This route takes {methods}.")
        headers["access-control-allow-methods"] = methods
        headers["access-control-allow-headers"] = "Authorization, Content-Type, Idempotency-Key"
        return Response(status_code=204)


def _query(request: Request) -> dict[str, str]:
    """An empty value counts as absent."""
    query = {name: value for name, value in request.query_params.items() if value}
    for name, value in query.items():
        if "\x00" in value:
            raise invalid(name, "must not hold a NUL character")
    return query
