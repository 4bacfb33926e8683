"""Edits the account's default sender, postal address and time zone."""

from dataclasses import asdict
from typing import Annotated

from pydantic import AfterValidator, StringConstraints
from starlette.responses import Response

from sendara.accounts import accounts
from sendara.accounts.accounts import Profile
from sendara.accounts.users import Role
from sendara.core.clock import check_timezone, timezones
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.db import Tx
from sendara.domains import senders
from sendara.web.fields import Sender

views = Views()


class SenderForm(Input):
    default_from: Sender | None = None
    postal_address: Annotated[str, StringConstraints(max_length=1000)] = ""
    timezone: Annotated[str, AfterValidator(check_timezone)] = "UTC"


@views.get("/settings", Role.ADMIN)
async def show_sender(request: DashboardRequest) -> Response:
    return request.page(
        "settings/sender.html",
        values=asdict(request.account),
        fixed=_fixed(request),
        zones=[
            (name, name.replace("_", " "))
            for name in sorted({*timezones(), request.account.timezone})
        ],
    )


@views.post("/settings", Role.ADMIN, on_error=show_sender)
async def save_sender(request: DashboardRequest, body: SenderForm) -> Response:
    typed = dict(body) | {"default_from": body.default_from or ""}
    profile = Profile(**{name: typed[name] for name in typed.keys() - _fixed(request)})

    def save(tx: Tx) -> None:
        is_vouched = request.is_operator or senders.check_own(
            tx, request.account_id, profile.default_from
        )
        accounts.update(tx, request.account.name, profile, is_vouched=is_vouched)

    await request.change("Changed the default sender, postal address or time zone", save)
    return request.redirect("/settings", "Saved.")


def _fixed(request: DashboardRequest) -> set[str]:
    """Returns the names of the sender settings that the server's configuration fixes.

    They cannot be edited in the dashboard, since the next start would reset them.
    """
    named = asdict(Profile.from_settings(request.services.settings.sender))
    is_default = request.account.name == accounts.DEFAULT
    return {name for name, value in named.items() if is_default and value is not None}
