"""Puts the surfaces together as one ASGI application that works behind a proxy."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, cast
from urllib.parse import urlsplit

from starlette import routing
from starlette.types import ASGIApp, Receive, Scope, Send
from uvicorn.middleware.proxy_headers import ProxyHeadersMiddleware

from sendara.clock import Clock
from sendara.config import Settings
from sendara.db import Database
from sendara.web.auth import Authenticator
from sendara.web.endpoint import Endpoint, Services
from sendara.web.limits import RateLimiter
from sendara.web.routes import Route, Surface


def build(surfaces: Sequence[Surface], settings: Settings, db: Database, clock: Clock) -> ASGIApp:
    """The first surface also answers for paths that none has."""
    per_second = settings.limits.requests_per_second
    services = Services(
        db, Authenticator(db), RateLimiter(per_second, clock) if per_second else None
    )
    routes = [route for surface in surfaces for route in _routes_of(surface, services)]
    # /contacts/lists comes before /contacts/{id}.
    routes.sort(key=lambda route: ["{" in segment for segment in route.path.split("/")])
    router = routing.Router(
        routes, redirect_slashes=False, default=Endpoint("-", {}, surfaces[0], services)
    )
    prefix = urlsplit(settings.server.url).path

    async def app(scope: Scope, receive: Receive, send: Send) -> None:
        # Routing drops the root path if it is there, so the proxy may strip the prefix or not.
        scope["root_path"] = prefix
        scope["path"] = scope["path"].removesuffix("/") or "/"
        await router(scope, receive, send)

    if not settings.server.trusted_proxies:
        return app
    return cast(ASGIApp, ProxyHeadersMiddleware(cast(Any, app), settings.server.trusted_proxies))


def _routes_of(surface: Surface, services: Services) -> Iterator[routing.Route]:
    by_path: defaultdict[str, dict[str, Route]] = defaultdict(dict)
    for route in surface.routes:
        by_path[route.path][route.method] = route
    for path, methods in by_path.items():
        yield routing.Route(path, Endpoint(path, methods, surface, services))
