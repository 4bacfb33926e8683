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
from sendara.web.request import Call

SIGN_IN = "sendara"
GUEST = "sendara_guest"  # what a form is tied to before there is a sign-in
NOTICE = "sendara_notice"

_LONGEST_NOTICE = 500


def sign_in(call: Call, response: Response, secret: str) -> None:
    _set(call, response, SIGN_IN, secret, sessions.LASTS // SECOND)


def sign_out(call: Call, response: Response) -> None:
    _set(call, response, SIGN_IN, "", 0)


def form_token(call: Call) -> str:
    """Another site can make a browser send our cookies, but it cannot read them to make this."""
    cookies = call.request.cookies
    secret = cookies.get(SIGN_IN) or cookies.setdefault(GUEST, secrets.token_urlsafe(24))
    return call.db.keyring.tokens.sign(Purpose.FORM, text=sha256(secret.encode()).hexdigest()[:24])


def check_form(call: Call, field: object) -> None:
    headers = call.request.headers
    given = str(field or headers.get("x-csrf-token", "")).encode(errors="replace")
    is_foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site")
    if is_foreign or not hmac.compare_digest(given, form_token(call).encode()):
        raise SendaraError(
            Code.FORBIDDEN,
            "This form is out of date, or came from another site, so nothing was changed. "
            "Go back, reload the page and try again. Your browser must allow cookies.",
        )


def leave_notice(call: Call, response: Response, words: str) -> None:
    token = call.db.keyring.tokens.sign(Purpose.NOTICE, text=words[:_LONGEST_NOTICE])
    _set(call, response, NOTICE, token, 60)


def notice(call: Call) -> str:
    with suppress(SendaraError, KeyError):
        return call.db.keyring.tokens.verify(Purpose.NOTICE, call.request.cookies[NOTICE]).text
    return ""


def after_page(call: Call, response: Response) -> None:
    """The page has shown the notice, and its forms rest on the guest's cookie."""
    cookies = call.request.cookies
    if NOTICE in cookies:
        _set(call, response, NOTICE, "", 0)
    if GUEST in cookies and SIGN_IN not in cookies:
        _set(call, response, GUEST, cookies[GUEST], None)


def _set(call: Call, response: Response, name: str, value: str, seconds: int | None) -> None:
    path = call.request.scope["root_path"] or "/"
    response.set_cookie(name, value, seconds, path=path, secure=_is_https(call), httponly=True)


def _is_https(call: Call) -> bool:
    """Behind a proxy our own scheme is http, and through a tunnel the public one is not in use."""
    request, server = call.request, call.services.settings.server
    if origin := request.headers.get("origin"):
        return origin.startswith("https:")
    is_public = request.url.hostname == server.public_host and server.url.startswith("https:")
    return is_public or request.scope["scheme"] == "https"
