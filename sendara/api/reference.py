"""Serves the API reference: the OpenAPI document at /openapi.json, and its page at /docs."""

from functools import cache
from typing import Any

from starlette.responses import HTMLResponse, JSONResponse

from sendara.api import omnisend, public, sequences, v1
from sendara.api.public import pages
from sendara.web import openapi
from sendara.web.request import ApiRequest
from sendara.web.routes import PUBLIC, Routes, Surface

routes = Routes()

# The error for an unknown path comes from the first API here whose prefix the path starts with,
# so longer prefixes come first.
DESCRIBED = (sequences.SURFACE, omnisend.SURFACE, v1.SURFACE, v1.FLOWS, public.SURFACE)


@routes.get("/openapi.json", PUBLIC)
async def get_openapi(request: ApiRequest) -> JSONResponse:
    return JSONResponse(_document(request.public_url("")))


@routes.get("/docs", PUBLIC)
async def show_reference(request: ApiRequest) -> HTMLResponse:
    document = _document(request.public_url(""))
    groups: dict[str, list[dict[str, Any]]] = {}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            entry = {"path": path, "method": method.upper(), **operation}
            groups.setdefault(operation["tags"][0], []).append(entry)
    prefix = request.http.scope["root_path"]
    return pages.render("reference.html", document=document, groups=groups, prefix=prefix)


@cache
def _document(url: str) -> dict[str, Any]:
    return openapi.document(DESCRIBED, url)


SURFACE = Surface(routes, pages.render_error)
