"""Signing in and out, and the links that make a user."""

import re

from starlette.responses import Response

from sendara.accounts import audit, login_links, passwords, sessions, users
from sendara.accounts.audit import Actor, Deed
from sendara.accounts.login_links import Ticket
from sendara.accounts.sessions import SignIn
from sendara.accounts.users import Role, User
from sendara.core.errors import Code, SendaraError
from sendara.dashboard import cookies
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import Visit
from sendara.dashboard.routing import ANYONE, Views
from sendara.db import Tx
from sendara.web.fields import Email, Text

views = Views()

_OWN_PATH = re.compile(r"/\w[!-\[\]-~]*")
_WRONG = "The email address or the password is wrong."


class Onward(Input):
    next: str = ""

    @property
    def path(self) -> str:
        """Never another site."""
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
async def show_sign_in(visit: Visit, query: Onward) -> Response:
    if visit.member and not visit.posted:
        return visit.redirect(query.path)
    needs_setup = await visit.db.read_promptly(login_links.needs_setup)
    return visit.page("signing_in/login.html", needs_setup=needs_setup, next=query.next)


@views.post("/login", ANYONE, on_fault=show_sign_in)
async def sign_in(visit: Visit, query: Onward, body: Credentials) -> Response:
    with visit.services.guesses.of_password(users.lookup_form(body.email), visit.client_address):
        user = await visit.db.read_promptly(users.by_email, body.email)
        is_right = await passwords.matches(body.password, user.password_hash if user else None)
        if user is None or not is_right:
            raise SendaraError(Code.UNAUTHORIZED, _WRONG)
    return await _let_in(visit, user, query.path)


@views.get("/login/code", ANYONE)
async def show_code(visit: Visit, query: Onward) -> Response:
    if not (visit.sign_in and visit.sign_in.awaits_code):
        return visit.redirect("/login", next=query.next)
    return visit.page("signing_in/code.html", next=query.next)


@views.post("/login/code", ANYONE, on_fault=show_code)
async def check_code(visit: Visit, query: Onward, body: CodeForm) -> Response:
    if not (visit.sign_in and visit.sign_in.awaits_code):
        return visit.redirect("/login", "That took too long. Please sign in again.")
    with visit.services.guesses.of_code(visit.sign_in.user.id):
        await visit.db.write(_pass_code, visit.sign_in, body.code, visit.client_address)
    return visit.redirect(query.path)


@views.post("/logout", Role.VIEWER)
async def sign_out(visit: Visit) -> Response:
    await visit.change("Signed out", sessions.end, visit.user, visit.sign_in_id)
    response = visit.redirect("/login", "You are signed out.")
    cookies.sign_out(visit, response)
    return response


@views.get(Ticket.SETUP + "{token}", ANYONE)
async def show_setup(visit: Visit) -> Response:
    await visit.db.read(login_links.check_setup, visit.path("token"))
    return visit.page("signing_in/setup.html", shortest=passwords.SHORTEST)


@views.post(Ticket.SETUP + "{token}", ANYONE, on_fault=show_setup)
async def set_up(visit: Visit, body: SetupForm) -> Response:
    token = visit.path("token")
    await visit.db.read(login_links.check_setup, token)  # a stranger gets no hash computed
    password_hash = await passwords.hash_new(body.password)
    user = await visit.db.write(login_links.set_up, token, body.email, body.name, password_hash)
    return await _let_in(visit, user, "/", "Became the first user")


@views.get(Ticket.PASSWORD + "{token}", ANYONE)
async def show_welcome(visit: Visit) -> Response:
    user = await visit.db.read(login_links.holder, Ticket.PASSWORD, visit.path("token"))
    return visit.page("signing_in/welcome.html", user=user, shortest=passwords.SHORTEST)


@views.post(Ticket.PASSWORD + "{token}", ANYONE, on_fault=show_welcome)
async def choose_password(visit: Visit, body: PasswordForm) -> Response:
    token = visit.path("token")
    await visit.db.read(login_links.holder, Ticket.PASSWORD, token)
    password_hash = await passwords.hash_new(body.password)
    user = await visit.db.write(login_links.choose_password, token, body.name, password_hash)
    return await _let_in(visit, user, "/", "Chose a password")


@views.get(Ticket.DEMO + "{token}", ANYONE)
async def enter_demo(visit: Visit) -> Response:
    user = await visit.db.read(login_links.holder, Ticket.DEMO, visit.path("token"))
    return await _let_in(visit, user, "/")


async def _let_in(visit: Visit, user: User, path: str, deed: str = "") -> Response:
    address, agent = visit.client_address, visit.user_agent

    def begin(tx: Tx) -> str:
        if deed:
            _note(tx, user, address, deed)
        if not user.has_totp:
            _note(tx, user, address, "Signed in")
        return sessions.begin(tx, user, address, agent)

    secret = await visit.db.write(begin)
    response = visit.redirect("/login/code", next=path) if user.has_totp else visit.redirect(path)
    cookies.sign_in(visit, response, secret)
    return response


def _pass_code(tx: Tx, waiting: SignIn, code: str, address: str) -> None:
    sessions.pass_code(tx, waiting, code)
    _note(tx, waiting.user, address, "Signed in, with a code")


def _note(tx: Tx, user: User, address: str, words: str) -> None:
    audit.note(tx, Actor(user.account_id, user.email, address), Deed(words))
