"""Manages the account's users: invitations, roles, password resets and removal."""

from collections.abc import Callable
from functools import partial

from starlette.responses import Response

from sendara.accounts import keys, login_links, sessions, totp, users
from sendara.accounts.login_links import LinkPurpose
from sendara.accounts.users import Role, User
from sendara.content.authoring import system_mail
from sendara.core.errors import Code, SendaraError
from sendara.core.ids import Kind
from sendara.dashboard import formatting
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import DashboardRequest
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
async def list_users(request: DashboardRequest) -> Response:
    return request.page(
        "settings/users.html",
        users=await request.db.read(users.every, request.account_id),
        keys=await request.db.read(keys.every, request.caller),
    )


@views.post(_PATH, Role.ADMIN, on_error=list_users)
async def invite(request: DashboardRequest, body: Invitation) -> Response:
    def create(tx: Tx) -> tuple[User, str]:
        user = users.create(tx, request.account_id, body.email, body.role)
        return user, login_links.issue(tx, LinkPurpose.PASSWORD, user, issued_by=request.user)

    user, path = await request.change(f"Invited {body.email} as {body.role}", create)
    return _show_link(request, user, path, was_mailed=await _mail(request, user, path))


@views.post(_PATH + "/{user}/role", Role.ADMIN, on_error=list_users)
async def set_role(request: DashboardRequest, body: RoleForm) -> Response:
    user = await _user(request)
    audit_entry = f"Gave {user.email} the role {body.role}"
    change = partial(users.set_role, account_id=request.account_id, user_id=user.id, role=body.role)
    about_keys = await _change_user(request, user, audit_entry, change, body)
    if body.role is Role.ADMIN:
        return request.redirect(_PATH, f"{user.email} has the role {body.role}.")
    path = "/" if user.id == request.user.id else _PATH
    return request.redirect(path, f"{user.email} has the role {body.role}.{about_keys}")


@views.post(_PATH + "/{user}/reset", Role.ADMIN, on_error=list_users)
async def reset(request: DashboardRequest, body: ResetForm) -> Response:
    user = await _user(request)
    if user.id == request.user.id:  # or an unattended browser would allow a takeover
        raise SendaraError(Code.FORBIDDEN, "Change your own password on your profile.")

    def issue(tx: Tx) -> str:
        sessions.end_all(tx, user)
        if body.drops_totp:
            totp.turn_off(tx, user)
        return login_links.issue(tx, LinkPurpose.PASSWORD, user, issued_by=request.user)

    also = ", and turned their two-step sign-in off" if body.drops_totp else ""
    path = await request.change(f"Made a password link for {user.email}{also}", issue)
    return _show_link(request, user, path, was_mailed=False)


@views.post(_PATH + "/{user}/remove", Role.ADMIN, on_error=list_users)
async def remove(request: DashboardRequest, body: KeysForm) -> Response:
    user = await _user(request)
    change = partial(users.remove, account_id=request.account_id, user_id=user.id)
    about_keys = await _change_user(request, user, f"Removed the user {user.email}", change, body)
    return request.redirect(_PATH, f"{user.email} is removed.{about_keys}")


async def _change_user(
    request: DashboardRequest,
    user: User,
    audit_entry: str,
    change: Callable[[Tx], None],
    body: KeysForm,
) -> str:
    """Applies a change to a user, and revokes those of the user's API keys that the admin ticked.

    Returns a sentence that says how many working keys the user still has, or "" if there are none.
    """
    theirs = await request.db.read(keys.of_user, request.caller, user.id)
    ticked = [key for key in theirs if request.public_id(Kind.KEY, key.id) in body.revoke]

    def apply(tx: Tx) -> int:
        change(tx)
        for key in ticked:
            keys.revoke(tx, request.caller, key.id)
        return len(keys.of_user(tx, request.caller, user.id))

    revoked = "".join(f", and revoked {describe(request, key)}" for key in ticked)
    left = await request.change(audit_entry + revoked, apply)
    return f" They still hold {formatting.count(left, 'working API key')}." if left else ""


async def _user(request: DashboardRequest) -> User:
    return await request.db.read(users.get, request.account_id, request.id(Kind.USER))


async def _mail(request: DashboardRequest, user: User, path: str) -> bool:
    """Emails an invitation link to a user, and returns whether the email was queued.

    A failure is not an error, because the page shows the link too.
    """
    settings = request.services.settings
    if not settings.relays:
        return False
    body = system_mail.invite_user(request.public_url(path), settings.server.public_host)
    try:
        await request.db.write(
            single_send.send, request.caller, Send(user.email, body, private=True, free=True)
        )
    except SendaraError:
        return False
    return True


def _show_link(request: DashboardRequest, user: User, path: str, *, was_mailed: bool) -> Response:
    return request.page(
        "settings/user_link.html",
        user=user,
        address=request.public_url(path),
        was_mailed=was_mailed,
        days=login_links.PASSWORD_DAYS,
    )
