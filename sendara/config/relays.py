"""Defines the settings of one relay, which is an SMTP server or an Amazon SES account."""

from functools import partial
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, SecretStr, model_validator

from sendara.config.aws import REGION, AwsAccess
from sendara.config.fields import (
    Count,
    DomainName,
    Duration,
    HostOrEmpty,
    Number,
    Port,
    Section,
    Tls,
    UrlOrEmpty,
    like,
)
from sendara.formats.addresses import check_email, wire_form
from sendara.formats.headers import check_custom

_TOPIC = rf"arn:aws(-[a-z-]+)?:sns:{REGION}:\d{{12}}:[\w-]{{1,256}}"
_SPF_TERM = r"(include|a|mx|ip4|ip6|exists)(:[\w.:/%{}-]+)?"
# A local part has at most 64 characters, and each message adds a plus sign and 32 digits.
_RETURN_PATH = r"[A-Za-z0-9._-]{1,31}@.+"


_Headers = Annotated[dict[str, str], AfterValidator(partial(check_custom, of_relay=True))]
_ReturnPath = Annotated[
    str,
    AfterValidator(lambda text: text and wire_form(check_email(text)).lower()),
    like(_RETURN_PATH, "bounce@example.com, with no + and at most 31 characters before the @"),
]
_Topic = Annotated[str, Field(min_length=1), like(_TOPIC, "arn:aws:sns:eu-west-1:123456789012:x")]


class LaneHeaders(Section):
    priority: _Headers = {}
    bulk: _Headers = {}


class RelaySettings(AwsAccess):
    name: Annotated[str, Field(min_length=1, max_length=100)] = "main"
    type: Literal["smtp", "ses"] = "smtp"

    host: HostOrEmpty = ""
    port: Port = 587
    tls: Tls = "starttls"
    ca_file: Path | None = None
    username: str = ""
    password: SecretStr = SecretStr("")
    max_per_connection: Count = 100
    pipelining: bool = True
    return_path: _ReturnPath = ""
    spf: Annotated[str, like(rf"{_SPF_TERM}( {_SPF_TERM})*", "include:spf.example.com")] = ""

    configuration_set: Annotated[str, like(r"[\w-]{1,64}", "my-set")] = ""
    sns_endpoint_url: UrlOrEmpty = ""

    provider: Literal["", "ses", "postmark", "mailgun"] = ""
    sns_topics: list[_Topic] = []
    webhook_secret: SecretStr = SecretStr("")
    reports_delivery: bool = False

    priority: Count = 1
    weight: Annotated[Count, Field(ge=1, le=1000)] = 1
    lane: Literal["", "priority", "bulk"] = ""
    domains: list[DomainName] = []
    headers: LaneHeaders = LaneHeaders()

    connections: Annotated[Count, Field(ge=1, le=256)] = 8
    max_per_second: Number = 0
    max_per_hour: Count = 0
    max_per_day: Count = 0
    timeout_seconds: Duration = 30
    final_timeout_seconds: Duration = 300

    @property
    def is_amazon(self) -> bool:
        """Returns whether the relay is Amazon SES, over either its API or SMTP."""
        return "ses" in (self.type, self.provider)

    @property
    def awaits_delivery_event(self) -> bool:
        return self.reports_delivery or bool(self.sns_topics and self.configuration_set)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        problems = self._smtp_problems() if self.type == "smtp" else self._ses_problems()
        problems |= {
            'has sns_topics or a configuration_set, which need type or provider "ses"': (
                (self.sns_topics or self.configuration_set) and not self.is_amazon
            ),
            'has a webhook_secret, which needs provider "postmark" or "mailgun"': (
                self.webhook_secret and self.provider not in ("postmark", "mailgun")
            ),
        }
        for problem, applies in problems.items():
            if applies:
                raise ValueError(problem)
        return self

    def _smtp_problems(self) -> dict[str, object]:
        return {
            'has AWS keys, which need type = "ses"': self.access_key_id or self.use_instance_role,
            "needs a host": not self.host,
            "has a password but no username": self.password and not self.username,
        }

    def _ses_problems(self) -> dict[str, object]:
        return {
            'has a host or a login, which are for type = "smtp"': self.host or self.username,
            **self._access_problems(),
            "cannot have a return_path, as SES replaces it; use sns_topics": self.return_path,
            f'is SES, and cannot have provider "{self.provider}"': self.provider not in ("", "ses"),
        }
