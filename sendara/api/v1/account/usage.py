"""Serves the routes for an account's usage, spend caps and credits."""

from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, StringConstraints, model_validator

from sendara.accounts import usage
from sendara.accounts.keys import Scope
from sendara.accounts.usage import Cap, UsageLine
from sendara.api.v1.fields import Model, Request
from sendara.core.ids import Kind
from sendara.formats.addresses import Channel
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()

Micros = Annotated[int, Field(strict=True, ge=0, le=10**18)]


class PeriodQuery(Request):
    period: Annotated[str, StringConstraints(pattern="^[0-9]{4}-(0[1-9]|1[0-2])$")] | None = None


class SpendCapRequest(Request):
    """Sets the spend cap of one key or, without `key_id`, of the whole account.

    If the request leaves out a limit, the existing limit is removed.
    """

    model_config = ConfigDict(extra="allow")

    key_id: str | None = None
    soft_limit_micros: Micros | None = None
    hard_limit_micros: Micros | None = None

    @model_validator(mode="after")
    def _refuse_misspelt_limit(self) -> Self:
        """Refuses a request that has an unknown field and no limit.

        A misspelt limit would otherwise remove the cap.
        """
        if self.model_extra and (self.soft_limit_micros, self.hard_limit_micros) == (None, None):
            raise ValueError(f"{next(iter(self.model_extra))[:60]}: is not a known field")
        return self


class SpendCap(Model):
    key_id: str | None
    soft_limit_micros: int | None
    hard_limit_micros: int | None


class SpendCapUsage(SpendCap):
    spent_micros: int


class ChannelUsage(Model):
    channel: Channel
    send_count: int
    cost_micros: int


class Usage(Model):
    period: str
    total_send_count: int
    total_cost_micros: int
    marketing_send_count: int
    marketing_cost_micros: int
    channels: list[ChannelUsage]
    spend_caps: list[SpendCapUsage]


class Credits(Model):
    balance_micros: int = 0
    balance_usd: float = 0
    ledger: list[dict[str, Any]] = []


@routes.get("/v1/usage", Scope.READ)
async def get_usage(request: ApiRequest, query: PeriodQuery) -> Usage:
    found = await request.db.read(usage.report, request.caller.live_account_id, query.period)
    count, cost = _count_and_cost(found.lines)
    marketing_count, marketing_cost = _count_and_cost(
        [line for line in found.lines if line.marketing]
    )
    by_channel = {
        channel: _count_and_cost([line for line in found.lines if line.channel is channel])
        for channel in sorted({line.channel for line in found.lines})
    }
    return Usage(
        period=found.period,
        total_send_count=count,
        total_cost_micros=cost,
        marketing_send_count=marketing_count,
        marketing_cost_micros=marketing_cost,
        channels=[
            ChannelUsage(channel=channel, send_count=sends, cost_micros=micros)
            for channel, (sends, micros) in by_channel.items()
        ],
        spend_caps=[
            SpendCapUsage(spent_micros=spent, **dict(_present(request, cap)))
            for cap, spent in found.caps
        ],
    )


@routes.put("/v1/spend-caps", Scope.ADMIN)
async def set_spend_cap(request: ApiRequest, body: SpendCapRequest) -> SpendCap:
    key_id = request.field_id(Kind.KEY, body.key_id, "key_id") if body.key_id else None
    cap = Cap(key_id, body.soft_limit_micros, body.hard_limit_micros)
    await request.db.write(usage.set_cap, request.caller, cap)
    return _present(request, cap)


@routes.get("/v1/credits", Scope.READ)
async def get_credits(request: ApiRequest) -> Credits:
    """Returns the prepaid credit, which is always zero for a self-hosted account."""
    return Credits()


def _count_and_cost(lines: list[UsageLine]) -> tuple[int, int]:
    return sum(line.messages for line in lines), sum(line.cost_micros for line in lines)


def _present(request: ApiRequest, cap: Cap) -> SpendCap:
    return SpendCap(
        key_id=request.optional_id(Kind.KEY, cap.key_id),
        soft_limit_micros=cap.soft_micros,
        hard_limit_micros=cap.hard_micros,
    )
