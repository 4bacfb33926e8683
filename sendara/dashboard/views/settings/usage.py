"""Shows what the account has sent and spent in each month, and sets the spend caps."""

from starlette.responses import Response

from sendara.accounts import keys, usage
from sendara.accounts.usage import Cap
from sendara.accounts.users import Role
from sendara.core.errors import InvalidFieldsError, invalid
from sendara.core.ids import Kind
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.dashboard.views.settings import money
from sendara.dashboard.views.settings.keys import describe

views = Views()

_PATH = "/settings/usage"


class CapForm(Input):
    soft: money.Micros | None = None
    hard: money.Micros | None = None


@views.get(_PATH, Role.ADMIN)
async def show_usage(request: DashboardRequest) -> Response:
    all_keys = await request.db.read(keys.every, request.caller)
    live = {key.id: key for key in all_keys if not key.test_mode}
    return request.page(
        "settings/usage.html",
        months=await request.db.read(usage.months, request.account_id),
        cap_usage=await request.db.read(usage.cap_usage_of, request.account_id, [None, *live]),
        keys=live,
        price=request.services.settings.billing.price_micros,
        money=money,
    )


@views.post(_PATH + "/cap", Role.ADMIN, on_error=show_usage)
async def cap_account(request: DashboardRequest, body: CapForm) -> Response:
    return await _set_cap(request, "the account", Cap(None, body.soft, body.hard))


@views.post("/settings/keys/{key}/cap", Role.ADMIN, on_error=show_usage)
async def cap_key(request: DashboardRequest, body: CapForm) -> Response:
    key = await request.db.read(keys.get, request.caller, request.id(Kind.KEY))
    return await _set_cap(request, describe(request, key), Cap(key.id, body.soft, body.hard))


async def _set_cap(request: DashboardRequest, whose: str, cap: Cap) -> Response:
    limits = {"warn": cap.soft_micros, "stop": cap.hard_micros}
    terms = [
        f"{verb} at {money.exact(micros)}" for verb, micros in limits.items() if micros is not None
    ]
    audit_entry = f"Set the cap of {whose}: {', '.join(terms) or 'none'}"
    try:
        await request.change(audit_entry, usage.set_cap, request.caller, cap)
    except InvalidFieldsError:  # its only error names the API's fields
        raise invalid("soft", "the warning must not be above the amount to stop at") from None
    return request.redirect(_PATH, "The cap is saved." if terms else "The cap is removed.")
