"""Serves the stylesheet, scripts and icons.

Their URL holds a hash of their contents, so that browsers can cache them for good.
"""

from functools import cache
from hashlib import blake2b
from pathlib import Path

from starlette.responses import Response

from sendara.core.errors import not_found
from sendara.web.request import ApiRequest
from sendara.web.routes import PUBLIC, Routes

routes = Routes()

_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


@routes.get("/static/{version}/{name:path}", PUBLIC)
async def get_asset(request: ApiRequest) -> Response:
    name = request.path("name")
    if name not in _files():
        raise not_found("file")
    is_current = folder().endswith(f"/{request.path('version')}")
    headers = {
        "cache-control": "public, max-age=31536000, immutable" if is_current else "no-store",
        "x-content-type-options": "nosniff",
    }
    return Response(_files()[name], headers=headers, media_type=_TYPES[Path(name).suffix])


@cache
def folder() -> str:
    return f"/static/{blake2b(b''.join(_files().values()), digest_size=6).hexdigest()}"


@cache
def _files() -> dict[str, bytes]:
    root = Path(__file__).with_name("static")
    found = sorted(path for path in root.rglob("*") if path.suffix in _TYPES)
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in found}
