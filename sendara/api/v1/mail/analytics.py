"""Serves the reports on an account, a broadcast and a contact's engagement."""

from contextlib import suppress
from dataclasses import asdict
from datetime import date
from typing import Annotated, Self

from pydantic import Field, PlainValidator, WithJsonSchema, model_validator

from sendara.accounts.keys import Scope
from sendara.analytics import engagement, rates, reports
from sendara.analytics.rates import Health
from sendara.analytics.reports import Period
from sendara.api.v1.fields import Count, Model, Request, Time
from sendara.core.clock import Instant, parse_time
from sendara.core.ids import Kind
from sendara.sending.streams import Counters
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()


def _day_or_time(text: str) -> date | Instant:
    with suppress(ValueError):
        day = date.fromisoformat(text[:10])
        if 1970 < day.year < 9999:
            return parse_time(text) if text[10:] else day
    raise ValueError("must be a date such as 2030-05-04, or a time with its zone")


DayOrTime = Annotated[
    date | Instant, PlainValidator(_day_or_time), WithJsonSchema({"type": "string"})
]


class DateRangeQuery(Request):
    days: Count = Field(
        None, description="The number of days to report on: 30 by default, and at most 730."
    )
    first: DayOrTime | None = Field(None, alias="from", description="The first day of the report.")
    last: DayOrTime | None = Field(
        None, alias="to", description="The last day of the report, by default today."
    )

    @model_validator(mode="after")
    def _has_one_start(self) -> Self:
        if self.days and self.first is not None:
            raise ValueError("days: cannot be combined with from")
        return self

    @property
    def period(self) -> Period:
        return Period(min(self.days or 30, reports.MAX_DAYS), self.first, self.last)


class Totals(Model):
    sent: int
    delivered: int
    opened: int
    clicked: int
    bounced: int
    complained: int
    unsubscribed: int


class Automated(Model):
    """The numbers of messages opened or clicked by a privacy proxy or a bot instead of a person."""

    proxy_opened: int
    machine_opened: int
    machine_clicked: int


class Rates(Model):
    delivery_rate: float
    bounce_rate: float
    complaint_rate: float
    open_rate: float
    click_rate: float
    unsubscribe_rate: float
    click_to_open_rate: float


class Day(Model):
    date: date
    sent: int
    opened: int
    clicked: int


class Report(Model):
    totals: Totals
    automated: Automated
    rates: Rates
    timeseries: list[Day]


class Deliverability(Model):
    bounce_rate: float
    complaint_rate: float
    health: Health
    notes: list[str]


class Campaign(Model):
    id: str
    name: str
    sent_at: Time
    sent: int
    delivered: int
    opened: int
    clicked: int
    open_rate: float
    click_rate: float


class Overview(Report):
    days: int
    deliverability: Deliverability
    top_campaigns: list[Campaign]


class Link(Model):
    url: str
    clicks: int
    unique_clicks: int


class BroadcastReport(Report):
    broadcast_id: str
    top_links: list[Link]


class Engagement(Model):
    contact_id: str
    sent: int
    opened: int
    clicked: int
    open_rate: float
    click_rate: float
    last_engaged_at: Time | None
    score: int
    status: str


@routes.get("/v1/analytics/overview", Scope.READ)
async def get_overview(request: ApiRequest, query: DateRangeQuery) -> Overview:
    found = await request.db.read(reports.overview, request.account_id, query.period)
    measured = rates.rates(found.totals)
    health, notes = rates.health(measured)
    return Overview(
        days=len(found.days),
        deliverability=Deliverability(health=health, notes=notes, **measured._asdict()),
        top_campaigns=[_campaign(request, campaign) for campaign in found.campaigns],
        **dict(_report(found.totals, found.days)),
    )


@routes.get("/v1/analytics/broadcasts/{id}", Scope.READ)
async def get_broadcast_report(request: ApiRequest, query: DateRangeQuery) -> BroadcastReport:
    broadcast_id = request.path_id(Kind.BROADCAST)
    found = await request.db.read(reports.broadcast, request.account_id, broadcast_id, query.period)
    return BroadcastReport(
        broadcast_id=request.path("id"),
        top_links=[Link(**link._asdict()) for link in found.links],
        **dict(_report(found.totals, found.days)),
    )


@routes.get("/v1/analytics/contacts/{id}", Scope.READ)
async def get_engagement(request: ApiRequest) -> Engagement:
    found = await request.db.read(engagement.of, request.account_id, request.path_id(Kind.CONTACT))
    return Engagement(contact_id=request.path("id"), **asdict(found))


def _report(totals: Counters, days: list[reports.Day]) -> Report:
    return Report(
        totals=Totals(**asdict(totals)),
        automated=Automated(**asdict(totals)),
        rates=Rates(**rates.rates(totals)._asdict()),
        timeseries=[
            Day(date=day, sent=counts.sent, opened=counts.opened, clicked=counts.clicked)
            for day, counts in days
        ],
    )


def _campaign(request: ApiRequest, campaign: reports.Campaign) -> Campaign:
    return Campaign(
        id=request.public_id(Kind.BROADCAST, campaign.id),
        name=campaign.name,
        sent_at=campaign.sent_at,
        **asdict(campaign.counters),
        **rates.rates(campaign.counters)._asdict(),
    )
