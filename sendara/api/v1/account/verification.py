"""Serves the route that says whether an account is ready to send real mail."""

from typing import Literal

from sendara.accounts.keys import Scope
from sendara.api.v1.fields import Model
from sendara.domains import senders
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()


class ChannelVerification(Model):
    channel: Literal["email"] = "email"
    status: Literal["pending", "verified"]
    verified: bool
    details: str


class AccountVerification(Model):
    sandbox_mode: bool
    shared_email_sender: str
    channels: list[ChannelVerification]


@routes.get("/v1/account/verification", Scope.READ)
async def get_account_verification(request: ApiRequest) -> AccountVerification:
    """Returns whether the account is ready to send real mail.

    `sandbox_mode` is true until a relay is configured and the account has a domain that it may send
    from.
    """
    sender, domains = await request.db.read(senders.allowed_senders, request.caller.live_account_id)
    details = f"May send from {', '.join(domains)}." if domains else "Needs a relay and a sender."
    email = ChannelVerification(
        status="verified" if domains else "pending",
        verified=bool(domains),
        details=details,
    )
    return AccountVerification(
        sandbox_mode=not domains, shared_email_sender=sender, channels=[email]
    )
