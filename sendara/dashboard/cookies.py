"""The cookies: the sign-in, the guard against forged forms, and a notice for the next page."""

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

SIGN_IN = "sendara"
GUEST = "sendara_guest"  # what a form is tied to before there is a sign-in
NOTICE = "sendara_notice"

_LONGEST_NOTICE = 500


def sign_in(request: ApiRequest, response: Response, secret: str) -> None:
    _set(request, response, SIGN_IN, secret, sessions.LASTS // SECOND)


def sign_out(request: ApiRequest, response: Response) -> None:
    _set(request, response, SIGN_IN, "", 0)


def form_token(request: ApiRequest) -> str:
    """Another site can make a browser send our cookies, but it cannot read them to make this."""
    cookies = request.http.cookies
    secret = cookies.get(SIGN_IN) or cookies.setdefault(GUEST, secrets.token_urlsafe(24))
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


def leave_notice(request: ApiRequest, response: Response, words: str) -> None:
    token = request.db.keyring.tokens.sign(Purpose.NOTICE, text=words[:_LONGEST_NOTICE])
    _set(request, response, NOTICE, token, 60)


def notice(request: ApiRequest) -> str:
    with suppress(SendaraError, KeyError):
        return request.db.keyring.tokens.verify(Purpose.NOTICE, request.http.cookies[NOTICE]).text
    return ""


def after_page(request: ApiRequest, response: Response) -> None:
    """The page has shown the notice, and its forms rest on the guest's cookie."""
    cookies = request.http.cookies
    if NOTICE in cookies:
        _set(request, response, NOTICE, "", 0)
    if GUEST in cookies and SIGN_IN not in cookies:
        _set(request, response, GUEST, cookies[GUEST], None)


def _set(
    request: ApiRequest, response: Response, name: str, value: str, seconds: int | None
) -> None:
    path = request.http.scope["root_path"] or "/"
    response.set_cookie(name, value, seconds, path=path, secure=_is_https(request), httponly=True)


def _is_https(request: ApiRequest) -> bool:
    """Behind a proxy our own scheme is http, and through a tunnel the public one is not in use."""
    http, server = request.http, request.services.settings.server
    if origin := http.headers.get("origin"):
        return origin.startswith("https:")
    is_public = http.url.hostname == server.public_host and server.url.startswith("https:")
    return is_public or http.scope["scheme"] == "https"
