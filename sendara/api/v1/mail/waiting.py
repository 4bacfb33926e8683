"""Defines the part of a reply that says why a queued message or broadcast has not been sent yet."""

from typing import Self

from pydantic import Field

from sendara.api.v1.fields import Model, Time
from sendara.delivery.diagnostics.queue_reasons import Cause, Wait


class Waiting(Model):
    reason: Cause
    detail: str
    until: Time | None = Field(description="The time of the next attempt to send, if it is known.")

    @classmethod
    def of(cls, wait: Wait | None) -> Self | None:
        return cls(reason=wait.cause, detail=wait.message, until=wait.until) if wait else None
