"""Whether the account can send for real."""

from typing import Literal

from sendara.accounts.keys import Scope
from sendara.api.v1.fields import Model
from sendara.domains import senders
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()


class ChannelStanding(Model):
    channel: Literal["email"] = "email"
    status: Literal["pending", "verified"]
    verified: bool
    details: str


class AccountVerification(Model):
    sandbox_mode: bool
    shared_email_sender: str
    channels: list[ChannelStanding]


@routes.get("/v1/account/verification", Scope.READ)
async def get_account_verification(request: ApiRequest) -> AccountVerification:
    """The account is in the sandbox until there is a relay, and a domain that it may send from."""
    sender, domains = await request.db.read(senders.standing, request.caller.live_account_id)
    details = f"May send from {', '.join(domains)}." if domains else "Needs a relay and a sender."
    email = ChannelStanding(
        status="verified" if domains else "pending",
        verified=bool(domains),
        details=details,
    )
    return AccountVerification(
        sandbox_mode=not domains, shared_email_sender=sender, channels=[email]
    )
