"""Computes delivery and engagement rates, and whether they endanger a sender's reputation."""

from enum import StrEnum
from typing import NamedTuple

from sendara.sending.streams import Counters


class Health(StrEnum):
    GOOD = "good"
    WARNING = "warning"
    CRITICAL = "critical"


class Rates(NamedTuple):
    delivery_rate: float
    bounce_rate: float
    complaint_rate: float
    open_rate: float
    click_rate: float
    unsubscribe_rate: float
    click_to_open_rate: float


# Where Amazon SES starts a review, and where it or Gmail stops taking the mail.
LIMITS = {"bounce": (0.05, 0.10), "complaint": (0.001, 0.003)}


def rate(part: int, whole: int) -> float:
    return round(min(part / whole, 1), 4) if whole else 0


def rates(counters: Counters) -> Rates:
    sent, reached = counters.sent, counters.delivered or counters.sent
    return Rates(
        delivery_rate=rate(counters.delivered, sent),
        bounce_rate=rate(counters.bounced, sent),
        complaint_rate=rate(counters.complained, sent),
        open_rate=rate(counters.opened, reached),
        click_rate=rate(counters.clicked, reached),
        unsubscribe_rate=rate(counters.unsubscribed, reached),
        click_to_open_rate=rate(counters.clicked, counters.opened),
    )


def arrival_rate(counters: Counters) -> float:
    """Returns the share of sent mail that was delivered and did not bounce afterwards.

    The `delivered` counter alone would overstate this. With a relay that does not report
    deliveries, it counts all mail that the relay accepted, even if that mail bounces later.
    """
    return rate(min(counters.delivered, counters.sent - counters.bounced), counters.sent)


def health(measured: Rates) -> tuple[Health, list[str]]:
    verdict, notes = Health.GOOD, []
    for name, value in (("bounce", measured.bounce_rate), ("complaint", measured.complaint_rate)):
        warning, critical = LIMITS[name]
        if value >= warning:
            notes.append(f"The {name} rate is {value:.2%}; providers want it under {warning:.1%}.")
            is_critical = value >= critical or verdict is Health.CRITICAL
            verdict = Health.CRITICAL if is_critical else Health.WARNING
    return verdict, notes
