"""Handles a user's own profile: name, password, two-step sign-in and sessions."""

import re
from typing import Annotated

from pydantic import StringConstraints
from starlette.responses import Response

from sendara.accounts import passwords, sessions, totp, users
from sendara.accounts.users import Role
from sendara.core.errors import Code, SendaraError, invalid
from sendara.core.ids import Kind
from sendara.dashboard import cookies
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.db import Tx
from sendara.web.fields import Text

views = Views()

_SECRET = "^[A-Z2-7]{32}$"
# The order matters: each browser's user agent may also name the browsers after it.
_BROWSERS = {"Edg": "Edge", "Firefox": "Firefox", "Chrome": "Chrome", "Safari": "Safari"}
_SYSTEMS = ("Android", "iPhone", "iPad", "Windows", "Mac", "Linux")


class NameForm(Input):
    name: Text


class Confirmation(Input):
    current_password: str


class PasswordForm(Confirmation):
    new_password: str


class TotpForm(Confirmation):
    secret: Annotated[str, StringConstraints(pattern=_SECRET)]
    code: Text


@views.get("/profile", Role.VIEWER)
async def show_profile(request: DashboardRequest) -> Response:
    found = await request.db.read(sessions.of, request.user)
    signed_in = [(session, _browser_of(session.user_agent)) for session in found]
    return request.page("profile/show.html", signed_in=signed_in, shortest=passwords.MIN_LENGTH)


@views.post("/profile", Role.VIEWER, on_error=show_profile)
async def rename(request: DashboardRequest, body: NameForm) -> Response:
    await request.change("Changed their name", users.rename, request.user, body.name)
    return request.redirect("/profile", "Your name is saved.")


@views.post("/profile/password", Role.VIEWER, on_error=show_profile)
async def change_password(request: DashboardRequest, body: PasswordForm) -> Response:
    await _confirm(request, body)
    password_hash = await passwords.hash_new(body.new_password, "new_password")
    secret = await request.change("Changed their password", _set_password, request, password_hash)
    response = request.redirect(
        "/profile", "Your password is changed. Other browsers are signed out."
    )
    cookies.sign_in(request, response, secret)
    return response


@views.get("/profile/two-step", Role.VIEWER)
async def show_totp(request: DashboardRequest) -> Response:
    import segno

    if request.user.has_totp:
        return request.redirect("/profile")
    scanned = request.posted.value("secret") if request.posted else ""
    secret = scanned if re.fullmatch(_SECRET, scanned) else totp.new_secret()
    issuer = f"Sendara ({request.services.settings.server.public_host.replace(':', '.')})"
    picture = segno.make(totp.uri(secret, request.user, issuer)).svg_data_uri(scale=4, light="#fff")
    return request.page("profile/two_step.html", secret=secret, picture=picture)


@views.post("/profile/two-step", Role.VIEWER, on_error=show_totp)
async def turn_totp_on(request: DashboardRequest, body: TotpForm) -> Response:
    if request.user.has_totp:
        raise SendaraError(Code.INVALID_STATE, "Two-step sign-in is on already.")
    await _confirm(request, body)

    def turn_on(tx: Tx) -> None:
        totp.turn_on(tx, request.user, body.secret, body.code)
        sessions.end_all(tx, request.user, but=request.session_id)

    await request.change("Turned two-step sign-in on", turn_on)
    return request.redirect("/profile", "Two-step sign-in is on. Other browsers are signed out.")


@views.post("/profile/two-step/off", Role.VIEWER, on_error=show_profile)
async def turn_totp_off(request: DashboardRequest, body: Confirmation) -> Response:
    await _confirm(request, body)
    await request.change("Turned two-step sign-in off", totp.turn_off, request.user)
    return request.redirect("/profile", "Two-step sign-in is off.")


@views.post("/profile/sign-ins/{sign_in}/end", Role.VIEWER, on_error=show_profile)
async def end_session(request: DashboardRequest) -> Response:
    await request.change(
        "Signed a browser out", sessions.end, request.user, request.id(Kind.SIGN_IN)
    )
    return request.redirect("/profile", "That browser is signed out.")


async def _confirm(request: DashboardRequest, body: Confirmation) -> None:
    email = users.lookup_form(request.user.email)
    with request.services.login_limiter.of_password(email, request.client_address):
        if not await passwords.matches(body.current_password, request.user.password_hash):
            raise invalid("current_password", "is wrong")


def _set_password(tx: Tx, request: DashboardRequest, password_hash: str) -> str:
    """Changes the user's password, and returns the secret of a new session for this browser.

    The session is replaced in case the old cookie was stolen.
    """
    user, agent = users.set_password(tx, request.user, password_hash), request.user_agent
    return sessions.begin(tx, user, request.client_address, agent, has_shown_code=True)


def _browser_of(user_agent: str) -> str:
    browser = next((name for mark, name in _BROWSERS.items() if mark in user_agent), "A browser")
    system = next((name for name in _SYSTEMS if name in user_agent), None)
    return f"{browser} on {system}" if system else browser
