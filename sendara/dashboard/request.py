"""Defines the request that a view receives, with its user and helpers to write and to respond."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Concatenate, ParamSpec, Self, TypeVar
from urllib.parse import quote, urlencode
from zoneinfo import ZoneInfo

from starlette.responses import HTMLResponse, RedirectResponse, Response

from sendara.accounts import accounts, audit
from sendara.accounts.accounts import Account
from sendara.accounts.audit import Actor, AuditEntry
from sendara.accounts.caller import Caller
from sendara.accounts.sessions import Session
from sendara.accounts.users import Role, User
from sendara.core.errors import Code, SendaraError
from sendara.core.ids import Kind
from sendara.dashboard import cookies, rendering
from sendara.dashboard.inputs import Fields, Form
from sendara.db import Tx
from sendara.web.request import ApiRequest

P = ParamSpec("P")
T = TypeVar("T")

_BASE_PATHS = {
    Kind.AUTOMATION: "/automations",
    Kind.BROADCAST: "/broadcasts",
    Kind.COMPOSITION: "/drafts",
    Kind.CONTACT: "/contacts",
    Kind.DOMAIN: "/settings/domains",
    Kind.FORM: "/forms",
    Kind.IMPORT: "/imports",
    Kind.INBOUND_MAIL: "/received",
    Kind.KEY: "/settings/keys",
    Kind.LIST: "/lists",
    Kind.MESSAGE: "/messages",
    Kind.RUN: "/runs",
    Kind.SIGN_IN: "/profile/sign-ins",
    Kind.TEMPLATE: "/templates",
    Kind.USER: "/settings/users",
    Kind.WEBHOOK: "/settings/webhooks",
}


@dataclass(frozen=True, slots=True)
class Member:
    user: User
    account: Account

    @classmethod
    def of(cls, tx: Tx, user: User) -> Self:
        return cls(user, accounts.get(tx, user.account_id))


@dataclass
class DashboardRequest(ApiRequest):
    session: Session | None = None
    member: Member | None = None  # set once signing in is complete
    posted: Form | None = None
    _forms_drawn: int = 0

    @property
    def user(self) -> User:
        return self._member.user

    @property
    def account(self) -> Account:
        return self._member.account

    @property
    def caller(self) -> Caller:
        return Caller(self.account.id)

    @property
    def session_id(self) -> int:
        return self.session.id if self.session else 0

    @property
    def fields(self) -> Fields:
        """Returns the posted form's raw fields, for a view that parses them itself."""
        return (self.posted or Form.holding({})).fields

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.account.timezone)

    @property
    def is_operator(self) -> bool:
        """Returns whether the user is an admin of the default account.

        Relays serve every account, so only these users may see the relays' details and replies.
        """
        return self.can(Role.ADMIN) and self.account.name == accounts.DEFAULT

    def can(self, role: str) -> bool:
        return self.member is not None and self.user.role.includes(Role(role))

    def can_read(self, *, marketing: bool) -> bool:
        """Returns whether the user may read the body of a message of the given type.

        Every user may read marketing mail. Only admins may read transactional mail, since it can
        hold password reset links.
        """
        return marketing or self.can(Role.ADMIN)

    def check_readable(self, *, marketing: bool) -> None:
        if not self.can_read(marketing=marketing):
            raise SendaraError(Code.FORBIDDEN, "Only admins see the bodies of transactional mail.")

    def id(self, kind: Kind) -> int:
        return self.path_id(kind, kind.name.lower())

    def path_to(self, kind: Kind, number: int) -> str:
        return f"{_BASE_PATHS[kind]}/{self.public_id(kind, number)}"

    @property
    def prefix(self) -> str:
        return str(self.http.scope["root_path"])

    @property
    def own_path(self) -> str:
        """Returns the request's path without the public URL's path prefix.

        A proxy may or may not have stripped that prefix already.
        """
        path = str(self.http.scope["path"])
        return path.removeprefix(self.prefix) if path.startswith(f"{self.prefix}/") else path

    @property
    def whole_path(self) -> str:
        query = self.http.scope["query_string"].decode("latin-1")
        return quote(self.own_path) + (f"?{query}" if query else "")

    @property
    def form_path(self) -> str | None:
        """Returns the path of the page that posted this form, from the Referer header, or None."""
        page = rf"https?://[^/]+{re.escape(self.prefix)}(/\w.*)"
        found = re.fullmatch(page, self.http.headers.get("referer", ""))
        return found[1] if found and self.http.method == "POST" else None

    def url(self, path: str, **query: object) -> str:
        given = {name: value for name, value in query.items() if value not in (None, "")}
        return self.prefix + path + (f"?{urlencode(given, doseq=True)}" if given else "")

    def url_with(self, **changes: object) -> str:
        """Returns the URL of the current page with the given query parameters changed."""
        return self.url(quote(self.own_path), **{**self.http.query_params, **changes})

    async def change(
        self,
        entry: str | AuditEntry | Callable[[T], AuditEntry],
        function: Callable[Concatenate[Tx, P], T],
        /,
        *args: P.args,
        **kwargs: P.kwargs,
    ) -> T:
        """Runs a write function and adds an entry to the audit log, both in one transaction.

        `entry` may be a function, which then makes the audit entry from the write's result.
        """

        def write(tx: Tx) -> T:
            result = function(tx, *args, **kwargs)
            self._note(tx, entry(result) if callable(entry) else entry)
            return result

        return await self.db.write(write)

    async def note(self, entry: str | AuditEntry) -> None:
        """Adds an audit entry for an action that is not a single write, such as an export."""
        await self.db.write(self._note, entry)

    def form(self, action: str, values: Mapping[str, Any] | None = None) -> Form:
        """Returns the values and errors with which to render the form that posts to `action`.

        If this request posted that form and was refused, they are what the user typed and the
        errors in it. Otherwise the form is filled from `values`.
        """
        is_posted = action.partition("?")[0] == self.prefix + self.own_path
        form = self.posted if is_posted and self.posted and self.posted.is_refused else None
        form = form or Form.holding(values or {})
        self._forms_drawn += 1
        form.id = f"form{self._forms_drawn}"
        return form

    def page(self, template: str, status: int = 200, /, **values: object) -> Response:
        response = HTMLResponse(self.fragment(template, **values), status)
        cookies.after_page(self, response)
        return response

    def fragment(self, template: str, /, **values: object) -> str:
        """Renders a template to a string, which may be a whole page or a part for a script."""

        def link(kind: str, number: int) -> str:
            return self.prefix + self.path_to(Kind[kind.upper()], number)

        def public_id(kind: str, number: int) -> str:
            return self.public_id(Kind[kind.upper()], number)

        tools = {"request": self, "url": self.url, "link": link, "public_id": public_id}
        hidden = {"csrf": cookies.form_token(self), "notice": cookies.notice(self)}
        return rendering.render(template, self.prefix, **tools, **hidden, **values)

    def redirect(self, path: str, notice: str = "", **query: object) -> Response:
        response = RedirectResponse(self.url(path, **query), 303)
        if notice:
            cookies.leave_notice(self, response, notice)
        return response

    def saved(self, path: str, notice: str = "") -> Response:
        """Redirects after a save, and tells the next page to discard the form's unsaved edits.

        A script keeps a copy of those edits in the browser until the server has saved them.
        """
        response = self.redirect(path, notice)
        response.headers["location"] += "#saved"
        return response

    @property
    def _member(self) -> Member:
        if self.member is None:
            raise RuntimeError("A view for anyone has no user.")
        return self.member

    def _note(self, tx: Tx, entry: str | AuditEntry) -> None:
        actor = Actor(self.account.id, self.user.email, self.client_address)
        audit.record(tx, actor, AuditEntry(entry) if isinstance(entry, str) else entry)
