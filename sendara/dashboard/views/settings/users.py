"""The account's users: inviting them, their roles, and letting them back in."""

from collections.abc import Callable
from functools import partial

from starlette.responses import Response

from sendara.accounts import keys, login_links, sessions, totp, users
from sendara.accounts.login_links import Ticket
from sendara.accounts.users import Role, User
from sendara.content.authoring import system_mail
from sendara.core.errors import Code, SendaraError
from sendara.core.ids import Kind
from sendara.dashboard import formatting
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import Visit
from sendara.dashboard.routing import Views
from sendara.dashboard.views.settings.keys import describe
from sendara.db import Tx
from sendara.sending.single import single_send
from sendara.sending.single.send_requests import Send
from sendara.web.fields import Email

views = Views()

_PATH = "/settings/users"


class KeysForm(Input):
    revoke: list[str]  # the ids of those of the user's keys that are ticked


class RoleForm(KeysForm):
    role: Role


class Invitation(Input):
    role: Role
    email: Email


class ResetForm(Input):
    drops_totp: bool


@views.get(_PATH, Role.ADMIN)
async def list_users(visit: Visit) -> Response:
    return visit.page(
        "settings/users.html",
        users=await visit.db.read(users.every, visit.account_id),
        keys=await visit.db.read(keys.every, visit.caller),
    )


@views.post(_PATH, Role.ADMIN, on_fault=list_users)
async def invite(visit: Visit, body: Invitation) -> Response:
    def create(tx: Tx) -> tuple[User, str]:
        user = users.create(tx, visit.account_id, body.email, body.role)
        return user, login_links.issue(tx, Ticket.PASSWORD, user, issued_by=visit.user)

    user, path = await visit.change(f"Invited {body.email} as {body.role}", create)
    return _show_link(visit, user, path, was_mailed=await _mail(visit, user, path))


@views.post(_PATH + "/{user}/role", Role.ADMIN, on_fault=list_users)
async def set_role(visit: Visit, body: RoleForm) -> Response:
    user = await _user(visit)
    deed = f"Gave {user.email} the role {body.role}"
    change = partial(users.set_role, account_id=visit.account_id, user_id=user.id, role=body.role)
    about_keys = await _change_user(visit, user, deed, change, body)
    if body.role is Role.ADMIN:
        return visit.redirect(_PATH, f"{user.email} has the role {body.role}.")
    path = "/" if user.id == visit.user.id else _PATH
    return visit.redirect(path, f"{user.email} has the role {body.role}.{about_keys}")


@views.post(_PATH + "/{user}/reset", Role.ADMIN, on_fault=list_users)
async def reset(visit: Visit, body: ResetForm) -> Response:
    user = await _user(visit)
    if user.id == visit.user.id:  # or a borrowed browser would be enough to take the user over
        raise SendaraError(Code.FORBIDDEN, "Change your own password on your profile.")

    def issue(tx: Tx) -> str:
        sessions.end_all(tx, user)
        if body.drops_totp:
            totp.turn_off(tx, user)
        return login_links.issue(tx, Ticket.PASSWORD, user, issued_by=visit.user)

    also = ", and turned their two-step sign-in off" if body.drops_totp else ""
    path = await visit.change(f"Made a password link for {user.email}{also}", issue)
    return _show_link(visit, user, path, was_mailed=False)


@views.post(_PATH + "/{user}/remove", Role.ADMIN, on_fault=list_users)
async def remove(visit: Visit, body: KeysForm) -> Response:
    user = await _user(visit)
    change = partial(users.remove, account_id=visit.account_id, user_id=user.id)
    about_keys = await _change_user(visit, user, f"Removed the user {user.email}", change, body)
    return visit.redirect(_PATH, f"{user.email} is removed.{about_keys}")


async def _change_user(
    visit: Visit, user: User, deed: str, change: Callable[[Tx], None], body: KeysForm
) -> str:
    """Makes the change and revokes the ticked keys. Returns a sentence about those that remain."""
    theirs = await visit.db.read(keys.of_user, visit.caller, user.id)
    ticked = [key for key in theirs if visit.public_id(Kind.KEY, key.id) in body.revoke]

    def apply(tx: Tx) -> int:
        change(tx)
        for key in ticked:
            keys.revoke(tx, visit.caller, key.id)
        return len(keys.of_user(tx, visit.caller, user.id))

    revoked = "".join(f", and revoked {describe(visit, key)}" for key in ticked)
    left = await visit.change(deed + revoked, apply)
    return f" They still hold {formatting.count(left, 'working API key')}." if left else ""


async def _user(visit: Visit) -> User:
    return await visit.db.read(users.get, visit.account_id, visit.id(Kind.USER))


async def _mail(visit: Visit, user: User, path: str) -> bool:
    """The page shows the link too, so the invitation stands even if no mail can go."""
    settings = visit.services.settings
    if not settings.relays:
        return False
    body = system_mail.invite_user(visit.public_url(path), settings.server.public_host)
    try:
        await visit.db.write(
            single_send.send, visit.caller, Send(user.email, body, private=True, free=True)
        )
    except SendaraError:
        return False
    return True


def _show_link(visit: Visit, user: User, path: str, *, was_mailed: bool) -> Response:
    return visit.page(
        "settings/user_link.html",
        user=user,
        address=visit.public_url(path),
        was_mailed=was_mailed,
        days=login_links.PASSWORD_DAYS,
    )
