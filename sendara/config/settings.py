"""Every setting, with its default and its check. `sendara.example.toml` explains them."""

import ipaddress
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SecretStr,
    field_validator,
    model_validator,
)

from sendara.addresses import check_domain, check_mailbox
from sendara.clock import check_timezone

_PUBLIC_URL = re.compile(r"https?://([a-z0-9._-]+|\[[0-9a-f:]+\])(:\d+)?(/[\w.~-]+)*", re.I | re.A)
_HOST = re.compile(r"[\w.-]+")
_YEAR_SECONDS = 365 * 24 * 3600


def _no_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def _check_host(text: str) -> str:
    if not _HOST.fullmatch(text):
        try:
            ipaddress.ip_address(text)
        except ValueError:
            raise ValueError("must be a host name or IP address, with no scheme or port") from None
    return text


def _check_network(text: str) -> str:
    return str(ipaddress.ip_network(text, strict=False))


def split_nameserver(text: str) -> tuple[str, int]:
    """Reads `address`, `address:port` or `[IPv6 address]:port`."""
    try:
        return str(ipaddress.ip_address(text)), 53
    except ValueError:
        parts = urlsplit(f"//{text}")
        return str(ipaddress.ip_address(parts.hostname or text)), parts.port or 53


def _check_nameserver(text: str) -> str:
    split_nameserver(text)
    return text


Count = Annotated[int, Field(ge=0, le=10**12), BeforeValidator(_no_boolean)]
Port = Annotated[int, Field(ge=1, le=65535), BeforeValidator(_no_boolean)]
Number = Annotated[float, Field(ge=0, le=_YEAR_SECONDS), BeforeValidator(_no_boolean)]
Duration = Annotated[float, Field(gt=0, le=_YEAR_SECONDS), BeforeValidator(_no_boolean)]
Host = Annotated[str, AfterValidator(_check_host)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class ServerSettings(Section):
    host: Host = "127.0.0.1"
    port: Port = 8080
    public_url: str = ""
    trusted_proxies: list[Annotated[str, AfterValidator(_check_network)]] = []

    @field_validator("public_url")
    @classmethod
    def _check_public_url(cls, text: str) -> str:
        url = text.rstrip("/")
        if url and not (_PUBLIC_URL.fullmatch(url) and len(url) <= 255):
            raise ValueError("must look like https://mail.example.com or https://example.com/mail")
        return url

    @property
    def local_url(self) -> str:
        """Where the daemon answers on this machine."""
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)
        return f"http://[{host}]:{self.port}" if ":" in host else f"http://{host}:{self.port}"

    @property
    def url(self) -> str:
        """What the links in mail start with."""
        return self.public_url or self.local_url


class SenderSettings(Section):
    default_from: Annotated[str, AfterValidator(lambda text: text and check_mailbox(text))] = ""
    trusted_domains: list[Annotated[str, AfterValidator(check_domain)]] = []
    postal_address: str = ""
    timezone: Annotated[str, AfterValidator(check_timezone)] = "UTC"


class RelaySettings(Section):
    name: Annotated[str, Field(min_length=1, max_length=100)] = "main"
    type: Literal["smtp", "ses"] = "smtp"
    host: Host
    port: Port = 587
    tls: Literal["starttls", "tls", "none"] = "starttls"
    ca_file: Path | None = None
    username: str = ""
    password: SecretStr = SecretStr("")
    connections: Annotated[int, Field(ge=1, le=256), BeforeValidator(_no_boolean)] = 8
    max_per_second: Number = 0
    max_per_hour: Count = 0
    max_per_day: Count = 0
    timeout_seconds: Duration = 30
    final_timeout_seconds: Duration = 300

    @field_validator("type")
    @classmethod
    def _only_smtp(cls, kind: str) -> str:
        if kind != "smtp":
            raise ValueError('this version has no SES API relay; use "smtp" and SES\'s SMTP host')
        return kind

    @model_validator(mode="after")
    def _check_login(self) -> Self:
        if self.password.get_secret_value() and not self.username:
            raise ValueError("has a password but no username")
        return self


class DeliverySettings(Section):
    retry_seconds: Annotated[list[Duration], Field(min_length=1)] = [30, 120, 600, 1800, 3600]
    give_up_hours: Duration = 72


class WebhookSettings(Section):
    retry_seconds: list[Duration] = [30, 120, 600, 3600, 21600, 57600]


class PolarProducts(Section):
    starter_month: str = ""
    starter_year: str = ""
    pro_month: str = ""
    pro_year: str = ""
    growth_month: str = ""
    growth_year: str = ""
    scale_month: str = ""
    scale_year: str = ""


class PolarSettings(Section):
    access_token: SecretStr = SecretStr("")
    webhook_secret: SecretStr = SecretStr("")
    api_url: Annotated[str, Field(pattern="^https?://")] = "https://api.polar.sh/v1"
    return_url: Annotated[str, Field(pattern="^$|^https?://")] = ""
    products: PolarProducts = PolarProducts()

    @model_validator(mode="after")
    def _check_secrets(self) -> Self:
        if bool(self.access_token.get_secret_value()) != bool(
            self.webhook_secret.get_secret_value()
        ):
            raise ValueError("needs both access_token and webhook_secret")
        return self


class BillingSettings(Section):
    price_micros: Annotated[Count, Field(le=10**9)] = 100
    polar: PolarSettings = PolarSettings()


class LimitsSettings(Section):
    requests_per_second: Count = 1000
    signups_per_minute: Count = 30


class OutboundSettings(Section):
    allow_hosts: list[Host] = []


class DnsSettings(Section):
    nameservers: list[Annotated[str, AfterValidator(_check_nameserver)]] = []


class SmtpServerSettings(Section):
    port: Count = 0

    @field_validator("port")
    @classmethod
    def _stays_off(cls, port: int) -> int:
        if port:
            raise ValueError("this version has no SMTP listener; leave it at 0")
        return port


class DatabaseSettings(Section):
    url: SecretStr = SecretStr("")

    @field_validator("url")
    @classmethod
    def _stays_empty(cls, url: SecretStr) -> SecretStr:
        if url.get_secret_value():
            raise ValueError("this version runs on SQLite only; leave it empty")
        return url


class LogSettings(Section):
    level: Literal["info", "warning", "error"] = "info"
    format: Literal["text", "json"] = "text"


class Settings(Section):
    data_dir: Path = Path("data")
    server: ServerSettings = ServerSettings()
    sender: SenderSettings = SenderSettings()
    relays: list[RelaySettings] = []
    delivery: DeliverySettings = DeliverySettings()
    webhooks: WebhookSettings = WebhookSettings()
    billing: BillingSettings = BillingSettings()
    limits: LimitsSettings = LimitsSettings()
    outbound: OutboundSettings = OutboundSettings()
    dns: DnsSettings = DnsSettings()
    smtp_server: SmtpServerSettings = SmtpServerSettings()
    database: DatabaseSettings = DatabaseSettings()
    log: LogSettings = LogSettings()

    @model_validator(mode="after")
    def _check_relays(self) -> Self:
        if self.relays and not self.server.public_url:
            raise ValueError(
                "server.public_url: is required once a relay is set, for the links in mail"
            )
        names = [relay.name for relay in self.relays]
        if repeated := {name for name in names if names.count(name) > 1}:
            raise ValueError(f'relays: two are named "{repeated.pop()}"; give each its own name')
        return self

    @property
    def database_path(self) -> Path:
        return self.data_dir / "sendara.db"
