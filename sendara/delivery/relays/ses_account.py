"""Reads an SES account's sending rate and quota, and whether SES has restricted the account."""

import math
from dataclasses import replace

from pydantic import BaseModel, Field, ValidationError

from sendara.core.clock import DAY, Clock
from sendara.db import Database
from sendara.delivery.relays import quotas
from sendara.delivery.relays.quotas import Quota
from sendara.delivery.relays.relays import Limits
from sendara.net.aws import AwsError, Ses
from sendara.net.outbound import OutboundError

PAUSED = "SES has paused this account's sending."
UNDER_REVIEW = "SES is reviewing this account, and may pause it."
IN_SANDBOX = "The account is in SES's sandbox, and can write only to verified addresses."


class _SendQuota(BaseModel, allow_inf_nan=False):
    per_day: float = Field(alias="Max24HourSend")  # -1 is no limit
    per_second: float = Field(alias="MaxSendRate")
    sent: float = Field(0, alias="SentLast24Hours")


class _Account(BaseModel):
    quota: _SendQuota = Field(alias="SendQuota")
    in_production: bool = Field(True, alias="ProductionAccessEnabled")
    may_send: bool = Field(True, alias="SendingEnabled")
    enforcement: str = Field("HEALTHY", alias="EnforcementStatus")


async def read_limits(ses: Ses, db: Database, relay_id: int, so_far: Limits) -> Limits:
    """Asks SES for the account's rate and quota. If that fails, keeps the limits known so far."""
    try:
        account = _Account.model_validate(await ses.call("GET", "account"))
    except (AwsError, OutboundError, ValidationError) as error:
        return replace(so_far, notice=_unreadable(error))
    ours, _ = await db.read(quotas.used, relay_id, DAY)
    relay, granted = ses.relay, account.quota
    quota = Quota(relay.max_per_hour, relay.max_per_day)
    elsewhere = max(0, math.ceil(granted.sent) - ours)
    if granted.per_day >= 1 and granted.per_day - elsewhere < (relay.max_per_day or math.inf):
        quota = Quota(relay.max_per_hour, int(granted.per_day), elsewhere)
    rates = [rate for rate in (relay.max_per_second, granted.per_second) if rate > 0]
    return Limits(min(rates, default=0), quota, _notice(account))


async def read_notice(ses: Ses, clock: Clock) -> str | None:
    """Returns a warning if the SES account is paused, under review, sandboxed or unreadable.

    Returns None if all is well.
    """
    try:
        return _notice(_Account.model_validate(await ses.call_patiently(clock, "GET", "account")))
    except (AwsError, OutboundError, ValidationError) as error:
        return _unreadable(error)


def _unreadable(error: Exception) -> str:
    cause = "its reply makes no sense" if isinstance(error, ValidationError) else error
    return f"Cannot read the SES account's limits: {cause}"


def _notice(account: _Account) -> str | None:
    if not account.may_send or account.enforcement == "SHUTDOWN":
        return PAUSED
    if account.enforcement == "PROBATION":
        return UNDER_REVIEW
    if not account.in_production:
        return IN_SANDBOX
    return None
