"""Combines the APIs and the dashboard into one ASGI application that works behind a proxy."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, cast
from urllib.parse import urlsplit

from starlette import routing
from starlette.requests import Request
from starlette.types import ASGIApp, Receive, Scope, Send
from uvicorn.middleware.proxy_headers import ProxyHeadersMiddleware

from sendara.web.endpoint import Endpoint
from sendara.web.replies import wants_a_page
from sendara.web.routes import Route, Surface
from sendara.web.services import Services


def build(surfaces: Sequence[Surface], services: Services) -> ASGIApp:
    """Returns one ASGI application that serves the APIs, the public pages and the dashboard.

    Each of those is a `Surface`, with its own URL prefix and error format. A request for an unknown
    path gets its 404 from the first surface whose prefix matches.
    """
    settings = services.settings
    routes = [route for surface in surfaces for route in _routes_of(surface, services)]
    # /contacts/lists comes before /contacts/{id}.
    routes.sort(key=lambda route: ["{" in segment for segment in route.path.split("/")])
    prefix = urlsplit(settings.server.url).path

    def surface_of(scope: Scope) -> Surface:
        paths = (scope["path"], scope["path"].removeprefix(prefix))
        return next(
            surface
            for surface in surfaces
            if any(path.startswith(surface.prefix) for path in paths)
        )

    async def no_route(scope: Scope, receive: Receive, send: Send) -> None:
        surface = surface_of(scope)
        if not surface.prefix and "/v1/" not in scope["path"] and wants_a_page(Request(scope)):
            surface = next((other for other in surfaces if other.has_cookies), surface)
        await Endpoint("-", {}, surface, services)(scope, receive, send)

    # The router tries its routes one by one, so it gets only those with a parameter.
    exact = {route.path: route.app for route in reversed(routes) if "{" not in route.path}
    others = [route for route in routes if route.path not in exact]
    router = routing.Router(others, redirect_slashes=False, default=no_route)

    async def app(scope: Scope, receive: Receive, send: Send) -> None:
        # Routing drops the root path if it is there, so the proxy may strip the prefix or not.
        scope["root_path"] = prefix
        scope["path"] = scope["path"].removesuffix("/")
        if scope["path"] in ("", prefix):
            scope["path"] += "/"
        if "." in scope["path"]:
            scope["path"] = scope["path"].removesuffix(surface_of(scope).optional_suffix)
        has_prefix = scope["path"].startswith(f"{prefix}/")
        own_path = scope["path"].removeprefix(prefix) if has_prefix else scope["path"]
        await exact.get(own_path, router)(scope, receive, send)

    if not settings.server.trusted_proxies:
        return app
    return cast(ASGIApp, ProxyHeadersMiddleware(cast(Any, app), settings.server.trusted_proxies))


def _routes_of(surface: Surface, services: Services) -> Iterator[routing.Route]:
    by_path: defaultdict[str, dict[str, Route]] = defaultdict(dict)
    for route in surface.routes:
        by_path[route.path][route.method] = route
    for path, methods in by_path.items():
        yield routing.Route(path, Endpoint(path, methods, surface, services))
