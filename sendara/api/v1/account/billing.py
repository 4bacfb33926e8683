"""Serves the routes for billing plans, which are sold through the payment service Polar."""

from typing import Literal

from sendara.accounts import billing, usage
from sendara.accounts.keys import Scope
from sendara.accounts.polar import Polar
from sendara.api.v1.fields import Model, Request
from sendara.web import bodies
from sendara.web.request import ApiRequest
from sendara.web.routes import MEGABYTE, PUBLIC, Routes

routes = Routes()


class CheckoutRequest(Request):
    plan: Literal["starter", "pro", "growth", "scale"] | None = None
    period: Literal["month", "year"] = "month"


class Billing(Model):
    """An account's plan. A self-hosted plan limits nothing, so every limit is 0 (unlimited)."""

    plan: str
    subscription_status: str
    marketing_sends_used: int
    included_allotment: int = 0
    contact_limit: int = 0
    marketing_reserve_bps: int = 0
    pool_emails: int = 0
    marketing_included: int = 0
    transactional_included: int = 0
    marketing_fairuse_limit: int = 0
    marketing_tier: str = ""
    has_marketing_plan: bool = False


class BillingLink(Model):
    url: str


class PlanChanged(Model):
    updated: Literal[True] = True
    plan: str


@routes.get("/v1/billing", Scope.READ)
async def get_billing(request: ApiRequest) -> Billing:
    subscription = await request.db.read(billing.current, request.caller.live_account_id)
    used = await request.db.read(usage.report, request.caller.live_account_id, None)
    return Billing(
        plan=subscription.plan if subscription and subscription.has_access else "free",
        subscription_status=subscription.status if subscription else "none",
        marketing_sends_used=sum(line.messages for line in used.lines if line.marketing),
    )


@routes.post("/v1/billing/checkout", Scope.ADMIN)
async def start_checkout(request: ApiRequest, body: CheckoutRequest) -> BillingLink | PlanChanged:
    """Returns the URL of a checkout page for a plan.

    If the account already has a subscription, its plan is changed at once and no URL is returned.
    """
    plan, url = await _polar(request).checkout(request.caller, body.plan, body.period)
    return BillingLink(url=url) if url else PlanChanged(plan=plan)


@routes.post("/v1/billing/portal", Scope.ADMIN)
async def open_billing_portal(request: ApiRequest) -> BillingLink:
    return BillingLink(url=await _polar(request).portal(request.caller))


@routes.post("/v1/public/billing/polar", PUBLIC, status=204)
async def receive_polar_event(request: ApiRequest) -> None:
    """Receives subscription events from Polar. Polar's signature authenticates the request."""
    await _polar(request).receive(request.http.headers, await bodies.read(request.http, MEGABYTE))


def _polar(request: ApiRequest) -> Polar:
    services = request.services
    return Polar(services.settings.billing.polar, services.db, services.outbound, services.clock)
