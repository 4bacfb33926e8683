"""Serves a request as its route declares.

It authenticates the key, applies the rate limit, checks the scope, validates the input, calls the
handler and sends the reply.
"""

import random
import time
from collections.abc import Mapping

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import Receive, Send
from starlette.types import Scope as AsgiScope

from sendara.core.errors import Code, SendaraError
from sendara.core.logs import Log
from sendara.web import auth, bodies, replies, unknown_fields, unknown_parameters, uploads
from sendara.web.request import ApiRequest
from sendara.web.routes import Route, Surface
from sendara.web.services import Services
from sendara.web.unknown_fields import UnknownFields

log = Log(__name__)

_ALLOWED = "Authorization, Content-Type, Idempotency-Key, Omnisend-Version"
_EXPOSED = "X-Request-Id, X-RateLimit-Limit, X-RateLimit-Remaining, X-RateLimit-Reset, Retry-After"
# Keys travel in a header and never in a cookie, so no other site can borrow one.
_CORS = {"access-control-allow-origin": "*", "access-control-expose-headers": _EXPOSED}


class Endpoint:
    """Is the ASGI application for all the methods of one path. With no routes, it answers 404."""

    def __init__(
        self, path: str, routes: Mapping[str, Route], surface: Surface, services: Services
    ) -> None:
        self._path = path
        self._routes = routes
        self._surface = surface
        self._render_error = surface.render_error
        self._services = services
        self._unknown_fields: dict[str, UnknownFields] = {}

    async def __call__(self, scope: AsgiScope, receive: Receive, send: Send) -> None:
        started = time.perf_counter()
        request_id = f"req_{random.getrandbits(96):024x}"  # no secret, so it needs no system call
        headers = {"x-request-id": request_id}
        request = ApiRequest(Request(scope, receive), self._services, headers)
        if "origin" in request.http.headers and not self._surface.has_cookies:
            headers |= _CORS
        try:
            response = await self._serve(request)
        except SendaraError as error:
            response = self._render_error(error, request.http)
        except ClientDisconnect:
            return
        except Exception:
            log.exception("request failed", id=request_id)
            message = f"Something went wrong on the server. Its log says what, under {request_id}."
            response = self._render_error(SendaraError(Code.INTERNAL_ERROR, message), request.http)
        response.raw_headers += [(name.encode(), value.encode()) for name, value in headers.items()]
        await response(scope, receive, send)
        # The log shows the route's pattern, since the real path may hold a token.
        log.info(
            "request",
            id=request_id,
            method=scope["method"],
            route=self._path,
            status=response.status_code,
            ms=round((time.perf_counter() - started) * 1000, 1),
            client=request.client_address,
        )

    async def _serve(self, request: ApiRequest) -> Response:
        http, headers = request.http, request.reply_headers
        route = self._routes.get("GET" if http.method == "HEAD" else http.method)
        if route is None:
            return self._without_route(http, headers)
        if route.scopes:
            request.key = await self._services.authenticator.key_for(
                http.headers.get("authorization"), self._surface.key_scheme
            )
            self._services.request_limiter.take(request.key.account_id, headers)
            if route.permission not in request.key.permissions:
                auth.require_scope(request.key, route.scopes, self._surface.out_of_scope)
        if self._surface.check_request:
            self._surface.check_request(http)
        arguments: dict[str, object] = {}
        # Browsers and mail programs add parameters to public links, so those are not checked.
        unknown = self._unknown_fields_of(route) if route.scopes else None
        if unknown and http.scope["query_string"]:
            given, ignored = http.query_params.items(), self._surface.ignored_parameters
            unknown_parameters.check(route, given, unknown, ignored)
        if route.query:
            arguments["query"] = bodies.validate(route.query, _query(http))
        if route.checks_its_body:
            arguments["body"] = await bodies.parse_unchecked(http, route.max_body, unknown)
        elif route.body:
            arguments["body"] = await bodies.parse(route.body, http, route.max_body, unknown)
        if route.takes_a_file:
            folder = self._services.settings.data_dir
            async with uploads.received(http, route.max_body, folder) as upload:
                result = await route.handler(request, **arguments, upload=upload)
        else:
            result = await route.handler(request, **arguments)
        return replies.respond(result, route.status, omits_nulls=self._surface.omits_nulls)

    def _unknown_fields_of(self, route: Route) -> UnknownFields:
        """Returns the checker for unknown fields in a route's requests.

        It is built at the first request, since building one for every route would slow start-up.
        """
        if route.method not in self._unknown_fields:
            replies = self._surface.replies_about(route) if route.body else ()
            checker = unknown_fields.of(route.body, replies, self._surface.envelopes)
            self._unknown_fields[route.method] = checker
        return self._unknown_fields[route.method]

    def _without_route(self, request: Request, headers: dict[str, str]) -> Response:
        if not self._routes:
            raise SendaraError(Code.NOT_FOUND, "No such route.")
        methods = headers["allow"] = ", ".join(self._routes)
        if request.method != "OPTIONS":
            raise SendaraError(Code.METHOD_NOT_ALLOWED, f"This route takes {methods}.")
        headers["access-control-allow-methods"] = methods
        headers["access-control-allow-headers"] = _ALLOWED
        return Response(status_code=204)


def _query(request: Request) -> dict[str, str | list[str]]:
    """Returns the request's query parameters, without those whose value is empty.

    A name that ends in `[]` may be repeated, and gets a list of its values.
    """
    given = request.query_params
    return {
        name: given.getlist(name) if name.endswith("[]") else value
        for name, value in given.items()
        if value
    }
