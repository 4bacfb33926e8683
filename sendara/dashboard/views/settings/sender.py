"""The account's default sender, postal address and time zone."""

from dataclasses import asdict
from typing import Annotated

from pydantic import AfterValidator, StringConstraints
from starlette.responses import Response

from sendara.accounts import accounts
from sendara.accounts.accounts import Profile
from sendara.accounts.users import Role
from sendara.core.clock import check_timezone, timezones
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import Visit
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
async def show_sender(visit: Visit) -> Response:
    return visit.page(
        "settings/sender.html",
        values=asdict(visit.account),
        fixed=_fixed(visit),
        zones=[
            (name, name.replace("_", " "))
            for name in sorted({*timezones(), visit.account.timezone})
        ],
    )


@views.post("/settings", Role.ADMIN, on_fault=show_sender)
async def save_sender(visit: Visit, body: SenderForm) -> Response:
    typed = dict(body) | {"default_from": body.default_from or ""}
    profile = Profile(**{name: typed[name] for name in typed.keys() - _fixed(visit)})

    def save(tx: Tx) -> None:
        is_vouched = visit.is_operator or senders.check_own(
            tx, visit.account_id, profile.default_from
        )
        accounts.update(tx, visit.account.name, profile, is_vouched=is_vouched)

    await visit.change("Changed the default sender, postal address or time zone", save)
    return visit.redirect("/settings", "Saved.")


def _fixed(visit: Visit) -> set[str]:
    """What the settings file would set back at the next start."""
    named = asdict(Profile.from_settings(visit.services.settings.sender))
    is_default = visit.account.name == accounts.DEFAULT
    return {name for name, value in named.items() if is_default and value is not None}
