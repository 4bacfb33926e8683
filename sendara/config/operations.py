"""Defines the settings for pruning old data and for alerts to the operator."""

from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, SecretStr, field_validator

from sendara.config.fields import Count, Number, Section
from sendara.formats.addresses import check_email, check_mailbox

Days = Annotated[Count, Field(le=36500)]


class RetentionSettings(Section):
    """Says for how many days each kind of data is kept, where 0 means forever.

    The default is 0, so that an upgrade never deletes stored data.
    """

    bodies_days: Days = 0
    events_days: Days = 0
    logs_days: Days = 0
    deliveries_days: Days = 0
    inbound_days: Days = 0


class AlertSettings(Section):
    webhook_url: SecretStr = SecretStr("")
    emails: list[Annotated[str, AfterValidator(check_email)]] = []
    from_email: Annotated[str, AfterValidator(lambda text: text and check_mailbox(text))] = ""
    relay_down_minutes: Number = 10

    @field_validator("webhook_url")
    @classmethod
    def _check_url(cls, url: SecretStr) -> SecretStr:
        text = url.get_secret_value()
        if text and not (text.startswith(("http://", "https://")) and urlsplit(text).hostname):
            raise ValueError("must be a URL that starts with https:// or http://")
        return url

    @property
    def are_on(self) -> bool:
        return bool(self.webhook_url.get_secret_value() or self.emails)
