"""Handles signing in and out, and the links that create a user or set a password."""

import re

from starlette.responses import Response

from sendara.accounts import audit, login_links, passwords, sessions, users
from sendara.accounts.audit import Actor, AuditEntry
from sendara.accounts.login_links import LinkPurpose
from sendara.accounts.sessions import Session
from sendara.accounts.users import Role, User
from sendara.core.errors import Code, SendaraError
from sendara.dashboard import cookies
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import ANYONE, Views
from sendara.db import Tx
from sendara.web.fields import Email, Text

views = Views()

_OWN_PATH = re.compile(r"/\w[!-\[\]-~]*")
_WRONG = "The email address or the password is wrong."


class NextPage(Input):
    next: str = ""

    @property
    def path(self) -> str:
        """Returns the path to go to after signing in, or "/" if `next` leads to another site."""
        return self.next if _OWN_PATH.fullmatch(self.next) else "/"


class Credentials(Input):
    email: Text
    password: str


class CodeForm(Input):
    code: Text


class PasswordForm(Input):
    name: Text = ""
    password: str


class SetupForm(PasswordForm):
    email: Email


@views.get("/login", ANYONE)
async def show_sign_in(request: DashboardRequest, query: NextPage) -> Response:
    if request.member and not request.posted:
        return request.redirect(query.path)
    needs_setup = await request.db.read_promptly(login_links.needs_setup)
    return request.page("signing_in/login.html", needs_setup=needs_setup, next=query.next)


@views.post("/login", ANYONE, on_error=show_sign_in)
async def sign_in(request: DashboardRequest, query: NextPage, body: Credentials) -> Response:
    with request.services.login_limiter.of_password(
        users.lookup_form(body.email), request.client_address
    ):
        user = await request.db.read_promptly(users.by_email, body.email)
        is_right = await passwords.matches(body.password, user.password_hash if user else None)
        if user is None or not is_right:
            raise SendaraError(Code.UNAUTHORIZED, _WRONG)
    return await _start_session(request, user, query.path)


@views.get("/login/code", ANYONE)
async def show_code(request: DashboardRequest, query: NextPage) -> Response:
    if not (request.session and request.session.awaits_code):
        return request.redirect("/login", next=query.next)
    return request.page("signing_in/code.html", next=query.next)


@views.post("/login/code", ANYONE, on_error=show_code)
async def check_code(request: DashboardRequest, query: NextPage, body: CodeForm) -> Response:
    if not (request.session and request.session.awaits_code):
        return request.redirect("/login", "That took too long. Please sign in again.")
    with request.services.login_limiter.of_code(request.session.user.id):
        await request.db.write(_pass_code, request.session, body.code, request.client_address)
    return request.redirect(query.path)


@views.post("/logout", Role.VIEWER)
async def sign_out(request: DashboardRequest) -> Response:
    await request.change("Signed out", sessions.end, request.user, request.session_id)
    response = request.redirect("/login", "You are signed out.")
    cookies.sign_out(request, response)
    return response


@views.get(LinkPurpose.SETUP + "{token}", ANYONE)
async def show_setup(request: DashboardRequest) -> Response:
    await request.db.read(login_links.check_setup, request.path("token"))
    return request.page("signing_in/setup.html", shortest=passwords.MIN_LENGTH)


@views.post(LinkPurpose.SETUP + "{token}", ANYONE, on_error=show_setup)
async def set_up(request: DashboardRequest, body: SetupForm) -> Response:
    token = request.path("token")
    await request.db.read(login_links.check_setup, token)  # a stranger gets no hash computed
    password_hash = await passwords.hash_new(body.password)
    user = await request.db.write(login_links.set_up, token, body.email, body.name, password_hash)
    return await _start_session(request, user, "/", "Became the first user")


@views.get(LinkPurpose.PASSWORD + "{token}", ANYONE)
async def show_welcome(request: DashboardRequest) -> Response:
    user = await request.db.read(login_links.user_of, LinkPurpose.PASSWORD, request.path("token"))
    return request.page("signing_in/welcome.html", user=user, shortest=passwords.MIN_LENGTH)


@views.post(LinkPurpose.PASSWORD + "{token}", ANYONE, on_error=show_welcome)
async def choose_password(request: DashboardRequest, body: PasswordForm) -> Response:
    token = request.path("token")
    await request.db.read(login_links.user_of, LinkPurpose.PASSWORD, token)
    password_hash = await passwords.hash_new(body.password)
    user = await request.db.write(login_links.choose_password, token, body.name, password_hash)
    return await _start_session(request, user, "/", "Chose a password")


@views.get(LinkPurpose.DEMO + "{token}", ANYONE)
async def enter_demo(request: DashboardRequest) -> Response:
    user = await request.db.read(login_links.user_of, LinkPurpose.DEMO, request.path("token"))
    return await _start_session(request, user, "/")


async def _start_session(
    request: DashboardRequest, user: User, path: str, entry: str = ""
) -> Response:
    address, agent = request.client_address, request.user_agent

    def begin(tx: Tx) -> str:
        if entry:
            _note(tx, user, address, entry)
        if not user.has_totp:
            _note(tx, user, address, "Signed in")
        return sessions.begin(tx, user, address, agent)

    secret = await request.db.write(begin)
    response = (
        request.redirect("/login/code", next=path) if user.has_totp else request.redirect(path)
    )
    cookies.sign_in(request, response, secret)
    return response


def _pass_code(tx: Tx, waiting: Session, code: str, address: str) -> None:
    sessions.pass_code(tx, waiting, code)
    _note(tx, waiting.user, address, "Signed in, with a code")


def _note(tx: Tx, user: User, address: str, text: str) -> None:
    audit.record(tx, Actor(user.account_id, user.email, address), AuditEntry(text))
