"""Defines the settings for SMS through Twilio and for web push."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, SecretStr, model_validator

from sendara.config.fields import Count, Duration, Number, Section, like
from sendara.config.relays import RelaySettings
from sendara.formats.addresses import check_phone


class _Channel(Section):
    connections: Annotated[Count, Field(ge=1, le=256)] = 8
    max_per_second: Number = 0
    timeout_seconds: Duration = 30

    def as_relay(self, name: str) -> RelaySettings:
        """Returns this channel's limits as a relay's settings.

        The sender treats SMS and push as relays, with the same rate limits, retries and back-off.
        """
        limits = {"connections": self.connections, "max_per_second": self.max_per_second}
        return RelaySettings(name=name, host="localhost", reports_delivery=True, **limits)


class SmsSettings(_Channel):
    account_sid: Annotated[str, like(r"AC\w{1,64}", "AC followed by 32 digits")] = ""
    auth_token: SecretStr = SecretStr("")
    from_number: Annotated[str, AfterValidator(lambda text: text and check_phone(text))] = ""
    messaging_service_sid: Annotated[str, like(r"MG\w{1,64}", "MG followed by 32 digits")] = ""
    api_url: Annotated[str, Field(pattern="^https?://")] = "https://api.twilio.com"

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        given = [self.account_sid, self.auth_token, self.from_number or self.messaging_service_sid]
        if any(given) and not all(given):
            raise ValueError(
                "needs account_sid, auth_token, and from_number or messaging_service_sid"
            )
        return self


class PushSettings(_Channel):
    contact: Annotated[str, like(r"mailto:\S+@\S+|https://\S+", "mailto:ops@example.com")] = ""
    ttl_seconds: Annotated[Count, Field(le=28 * 86_400)] = 86_400
