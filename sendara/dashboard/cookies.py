"""Handles the dashboard's cookies: the session, the CSRF guard and the next page's notice."""

import hmac
import secrets
from contextlib import suppress
from hashlib import sha256

from starlette.responses import Response

from sendara.accounts import sessions
from sendara.core.clock import SECOND
from sendara.core.errors import Code, SendaraError
from sendara.core.tokens import Purpose
from sendara.web.request import ApiRequest

SESSION = "sendara"
GUEST = "sendara_guest"  # a CSRF token is tied to this until there is a session
NOTICE = "sendara_notice"

_MAX_NOTICE_LENGTH = 500


def sign_in(request: ApiRequest, response: Response, secret: str) -> None:
    _set(request, response, SESSION, secret, sessions.LIFETIME // SECOND)


def sign_out(request: ApiRequest, response: Response) -> None:
    _set(request, response, SESSION, "", 0)


def form_token(request: ApiRequest) -> str:
    """Returns the CSRF token for this browser's forms, which is derived from its cookie.

    Another site can make a browser send the cookie, but cannot read it to compute the token.
    """
    cookies = request.http.cookies
    secret = cookies.get(SESSION) or cookies.setdefault(GUEST, secrets.token_urlsafe(24))
    return request.db.keyring.tokens.sign(
        Purpose.FORM, text=sha256(secret.encode()).hexdigest()[:24]
    )


def check_form(request: ApiRequest, field: object) -> None:
    headers = request.http.headers
    given = str(field or headers.get("x-csrf-token", "")).encode(errors="replace")
    is_foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site")
    if is_foreign or not hmac.compare_digest(given, form_token(request).encode()):
        raise SendaraError(
            Code.FORBIDDEN,
            "This form is out of date, or came from another site, so nothing was changed. "
            "Go back, reload the page and try again. Your browser must allow cookies.",
        )


def leave_notice(request: ApiRequest, response: Response, text: str) -> None:
    token = request.db.keyring.tokens.sign(Purpose.NOTICE, text=text[:_MAX_NOTICE_LENGTH])
    _set(request, response, NOTICE, token, 60)


def notice(request: ApiRequest) -> str:
    with suppress(SendaraError, KeyError):
        return request.db.keyring.tokens.verify(Purpose.NOTICE, request.http.cookies[NOTICE]).text
    return ""


def after_page(request: ApiRequest, response: Response) -> None:
    """Updates the cookies once a page is rendered.

    The notice is cleared, since the page has shown it. A visitor without a session gets the guest
    cookie, to which the page's CSRF token is tied.
    """
    cookies = request.http.cookies
    if NOTICE in cookies:
        _set(request, response, NOTICE, "", 0)
    if GUEST in cookies and SESSION not in cookies:
        _set(request, response, GUEST, cookies[GUEST], None)


def _set(
    request: ApiRequest, response: Response, name: str, value: str, seconds: int | None
) -> None:
    path = request.http.scope["root_path"] or "/"
    response.set_cookie(name, value, seconds, path=path, secure=_is_https(request), httponly=True)


def _is_https(request: ApiRequest) -> bool:
    """Returns whether the browser uses HTTPS, so that cookies can be marked as secure.

    The request's scheme is not enough, because behind a proxy the server sees plain HTTP. Nor is
    the public URL's scheme, because a browser that comes through a tunnel uses another URL.
    """
    http, server = request.http, request.services.settings.server
    if origin := http.headers.get("origin"):
        return origin.startswith("https:")
    is_public = http.url.hostname == server.public_host and server.url.startswith("https:")
    return is_public or http.scope["scheme"] == "https"
