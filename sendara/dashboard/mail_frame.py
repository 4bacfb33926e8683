"""Shows an email in a sandboxed iframe, where it runs no script and triggers no tracking."""

import re

from starlette.responses import HTMLResponse, Response

from sendara.content.languages.template import escape_html
from sendara.content.links import PATHS
from sendara.content.store import uploads
from sendara.core.tokens import Purpose
from sendara.dashboard.request import DashboardRequest

_BLANK = "data:image/svg+xml,%3Csvg%20xmlns=%22http://www.w3.org/2000/svg%22/%3E"
_REMOTE_IMAGE = re.compile(
    r"""(\b(?:src|background)\s*+=\s*+["']?|\burl\(\s*+["']?)(?:https?:)?//[^\s"'<>)]*+""", re.I
)
_INLINE_IMAGE = re.compile(r"""(\bsrc\s*+=\s*+["']?)cid:[^\s"'<>]*+""", re.I)
_BLOCKED_TAGS = re.compile(r"<(?:link|base)\b[^<>]*+>|<script\b[^<]*+(?:</script\s*+>)?", re.I)
_DOCTYPE = re.compile(r"\A\s*+(?:<!doctype[^<>]*+>)?", re.I)
_HEAD = '<base target="_blank"><style>:root{color-scheme:light;background:#fff}</style>'
_TEXT = '<pre style="margin:16px;white-space:pre-wrap;font:15px/1.5 system-ui,sans-serif">{}</pre>'


def document(
    request: DashboardRequest, html: str | None, text: str | None, *, live_links: bool = False
) -> str:
    """Returns an email's HTML, prepared for the dashboard's iframe.

    The tracking pixel and scripts are removed, and remote images too unless the user asked for
    them. Unless `live_links` is true, tracking and unsubscribe links are disabled, since a click on
    one would count as the recipient's.
    """
    base = request.services.links.base_url
    html = html or _TEXT.format(escape_html(text or ""))
    html = _own(base, PATHS[Purpose.OPEN]).sub(_BLANK, html)
    if not live_links:
        html = _own(base, *PATHS.values()).sub("about:blank", html)
    # Uploaded images get a relative URL, since the browser may use another host name, as through a
    # tunnel.
    html = _BLOCKED_TAGS.sub("", html.replace(base + uploads.PATH, request.prefix + uploads.PATH))
    html = _INLINE_IMAGE.sub(lambda found: found[1] + _BLANK, html)
    if not _shows_images(request):
        html = _REMOTE_IMAGE.sub(lambda found: found[1] + _BLANK, html)
    return _DOCTYPE.sub(lambda found: found[0] + _HEAD, html, count=1)


def has_remote_images(request: DashboardRequest, html: str | None) -> bool:
    own = request.services.links.base_url
    return any(own not in found[0] for found in _REMOTE_IMAGE.finditer(html or ""))


def respond(request: DashboardRequest, page: str, *, is_preview: bool = False) -> Response:
    """Returns the response for an email's iframe, with a Content Security Policy that sandboxes it.

    Safety rests on this policy, and not on `document`, whose removal of scripts and remote images
    only drops what the browser would block anyway. With `is_preview` the frame shares the page's
    origin, so that the editor's script can write into it.
    """
    images = "'self' data:" + (" https:" if _shows_images(request) else "")
    sandbox = "allow-popups allow-popups-to-escape-sandbox" + " allow-same-origin" * is_preview
    policy = (
        f"sandbox {sandbox}; default-src 'none'; style-src 'unsafe-inline'; img-src {images}; "
        "form-action 'none'; base-uri 'none'; frame-ancestors 'self'"
    )
    headers = {"content-security-policy": policy, "referrer-policy": "no-referrer"}
    return HTMLResponse(page, headers=headers | {"cross-origin-opener-policy": "unsafe-none"})


def _shows_images(request: DashboardRequest) -> bool:
    return bool(request.http.query_params.get("images"))


def _own(base: str, *paths: str) -> re.Pattern[str]:
    return re.compile(rf"{re.escape(base)}(?:{'|'.join(paths)})[\w-]++")
