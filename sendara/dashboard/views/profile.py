"""A user's own page: name, password, second step, and the browsers that are signed in."""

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
from sendara.dashboard.request import Visit
from sendara.dashboard.routing import Views
from sendara.db import Tx
from sendara.web.fields import Text

views = Views()

_SECRET = "^[A-Z2-7]{32}$"
# Each names those after it too, so the order counts.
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
async def show_profile(visit: Visit) -> Response:
    found = await visit.db.read(sessions.of, visit.user)
    browsers = [(one, _browser_of(one.user_agent)) for one in found]
    return visit.page("profile/show.html", browsers=browsers, shortest=passwords.SHORTEST)


@views.post("/profile", Role.VIEWER, on_fault=show_profile)
async def rename(visit: Visit, body: NameForm) -> Response:
    await visit.change("Changed their name", users.rename, visit.user, body.name)
    return visit.redirect("/profile", "Your name is saved.")


@views.post("/profile/password", Role.VIEWER, on_fault=show_profile)
async def change_password(visit: Visit, body: PasswordForm) -> Response:
    await _confirm(visit, body)
    password_hash = await passwords.hash_new(body.new_password, "new_password")
    secret = await visit.change("Changed their password", _set_password, visit, password_hash)
    response = visit.redirect(
        "/profile", "Your password is changed. Other browsers are signed out."
    )
    cookies.sign_in(visit, response, secret)
    return response


@views.get("/profile/two-step", Role.VIEWER)
async def show_totp(visit: Visit) -> Response:
    import segno

    if visit.user.has_totp:
        return visit.redirect("/profile")
    scanned = visit.posted.value("secret") if visit.posted else ""
    secret = scanned if re.fullmatch(_SECRET, scanned) else totp.new_secret()
    issuer = f"Sendara ({visit.services.settings.server.public_host.replace(':', '.')})"
    picture = segno.make(totp.uri(secret, visit.user, issuer)).svg_data_uri(scale=4, light="#fff")
    return visit.page("profile/two_step.html", secret=secret, picture=picture)


@views.post("/profile/two-step", Role.VIEWER, on_fault=show_totp)
async def turn_totp_on(visit: Visit, body: TotpForm) -> Response:
    if visit.user.has_totp:
        raise SendaraError(Code.INVALID_STATE, "Two-step sign-in is on already.")
    await _confirm(visit, body)

    def turn_on(tx: Tx) -> None:
        totp.turn_on(tx, visit.user, body.secret, body.code)
        sessions.end_all(tx, visit.user, but=visit.sign_in_id)

    await visit.change("Turned two-step sign-in on", turn_on)
    return visit.redirect("/profile", "Two-step sign-in is on. Other browsers are signed out.")


@views.post("/profile/two-step/off", Role.VIEWER, on_fault=show_profile)
async def turn_totp_off(visit: Visit, body: Confirmation) -> Response:
    await _confirm(visit, body)
    await visit.change("Turned two-step sign-in off", totp.turn_off, visit.user)
    return visit.redirect("/profile", "Two-step sign-in is off.")


@views.post("/profile/sign-ins/{sign_in}/end", Role.VIEWER, on_fault=show_profile)
async def end_sign_in(visit: Visit) -> Response:
    await visit.change("Signed a browser out", sessions.end, visit.user, visit.id(Kind.SIGN_IN))
    return visit.redirect("/profile", "That browser is signed out.")


async def _confirm(visit: Visit, body: Confirmation) -> None:
    email = users.lookup_form(visit.user.email)
    with visit.services.guesses.of_password(email, visit.client_address):
        if not await passwords.matches(body.current_password, visit.user.password_hash):
            raise invalid("current_password", "is wrong")


def _set_password(tx: Tx, visit: Visit, password_hash: str) -> str:
    """This browser gets a new cookie too, in case its old one was copied."""
    user, agent = users.set_password(tx, visit.user, password_hash), visit.user_agent
    return sessions.begin(tx, user, visit.client_address, agent, has_shown_code=True)


def _browser_of(user_agent: str) -> str:
    browser = next((name for mark, name in _BROWSERS.items() if mark in user_agent), "A browser")
    system = next((name for name in _SYSTEMS if name in user_agent), None)
    return f"{browser} on {system}" if system else browser
