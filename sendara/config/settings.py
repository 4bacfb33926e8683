"""Defines the settings, their defaults and checks. `sendara.example.toml` explains them."""

import ipaddress
import re
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, SecretStr, field_validator, model_validator

from sendara.config.aws import BucketSettings
from sendara.config.channels import PushSettings, SmsSettings
from sendara.config.fields import (
    Count,
    DomainName,
    Duration,
    Host,
    HostOrEmpty,
    Number,
    Port,
    Section,
    Share,
    Tls,
    UrlOrEmpty,
    check_database_url,
)
from sendara.config.operations import AlertSettings, RetentionSettings
from sendara.config.relays import RelaySettings
from sendara.core.clock import check_timezone
from sendara.formats.addresses import check_mailbox

_PUBLIC_URL = re.compile(r"https?://([a-z0-9._-]+|\[[0-9a-f:]+\])(:\d+)?(/[\w.~-]+)*", re.I | re.A)


def _check_network(text: str) -> str:
    return str(ipaddress.ip_network(text, strict=False))


def split_nameserver(text: str) -> tuple[str, int]:
    """Returns the IP address and port of a nameserver. The default port is 53.

    The text is `address`, `address:port` or `[IPv6 address]:port`.
    """
    try:
        return str(ipaddress.ip_address(text)), 53
    except ValueError:
        parts = urlsplit(f"//{text}")
        return str(ipaddress.ip_address(parts.hostname or text)), parts.port or 53


def _check_nameserver(text: str) -> str:
    split_nameserver(text)
    return text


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
        """Returns the URL at which the daemon can be reached from its own machine."""
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)
        return f"http://[{host}]:{self.port}" if ":" in host else f"http://{host}:{self.port}"

    @property
    def url(self) -> str:
        """Returns the base URL for links in mail: the public URL if set, else the local one."""
        return self.public_url or self.local_url

    @property
    def public_host(self) -> str:
        return urlsplit(self.url).hostname or "localhost"


class SenderSettings(Section):
    default_from: Annotated[str, AfterValidator(lambda text: text and check_mailbox(text))] = ""
    trusted_domains: list[DomainName] = []
    postal_address: str = ""
    timezone: Annotated[str, AfterValidator(check_timezone)] = "UTC"


class DeliverySettings(Section):
    retry_seconds: Annotated[list[Duration], Field(min_length=1)] = [30, 120, 600, 1800, 3600]
    give_up_hours: Duration = 72


class AutomationSettings(Section):
    utm_source: Annotated[str, Field(min_length=1, max_length=250)] = "sendara"


class BroadcastSettings(Section):
    max_bounce_share: Share = 0.05
    max_complaint_share: Share = 0.003
    min_sample: Count = 500


class MailboxSettings(Section):
    host: HostOrEmpty = ""
    port: Port = 993
    tls: Tls = "tls"
    ca_file: Path | None = None
    username: str = ""
    password: SecretStr = SecretStr("")
    folder: Annotated[str, Field(pattern="^[ -~]+$")] = "INBOX"
    poll_seconds: Duration = 60
    timeout_seconds: Duration = 30

    @model_validator(mode="after")
    def _check_login(self) -> Self:
        if bool(self.host) != bool(self.username):
            raise ValueError("needs both host and username")
        return self


class BounceSettings(Section):
    soft_limit: Count = 5
    soft_days: Annotated[Duration, Field(le=3650)] = 30
    imap: MailboxSettings = MailboxSettings()


class ImportSettings(Section):
    s3: BucketSettings = BucketSettings()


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
    return_url: UrlOrEmpty = ""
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
    port: Annotated[Count, Field(le=65535)] = 0
    host: Host = "127.0.0.1"
    hostname: HostOrEmpty = ""
    tls: Literal["starttls", "none"] = "starttls"
    cert_file: Path | None = None
    key_file: Path | None = None
    max_message_bytes: Annotated[Count, Field(ge=1024, le=100 * 2**20)] = 16 * 2**20
    max_inbound_megabytes: Count = 1000

    @model_validator(mode="after")
    def _check_files(self) -> Self:
        if self.key_file and not self.cert_file:
            raise ValueError("has a key_file but no cert_file")
        return self


class DatabaseSettings(Section):
    url: SecretStr = SecretStr("")

    @field_validator("url")
    @classmethod
    def _check_url(cls, url: SecretStr) -> SecretStr:
        check_database_url(url.get_secret_value())
        return url


class BackupSettings(Section):
    every_hours: Number = 24
    keep: Annotated[Count, Field(ge=1)] = 7
    dir: Path | None = None


class LogSettings(Section):
    level: Literal["info", "warning", "error"] = "info"
    format: Literal["text", "json"] = "text"


class Settings(Section):
    data_dir: Path = Path("data")
    server: ServerSettings = ServerSettings()
    sender: SenderSettings = SenderSettings()
    relays: list[RelaySettings] = []
    sms: SmsSettings = SmsSettings()
    push: PushSettings = PushSettings()
    automations: AutomationSettings = AutomationSettings()
    delivery: DeliverySettings = DeliverySettings()
    broadcasts: BroadcastSettings = BroadcastSettings()
    bounces: BounceSettings = BounceSettings()
    imports: ImportSettings = ImportSettings()
    webhooks: WebhookSettings = WebhookSettings()
    billing: BillingSettings = BillingSettings()
    limits: LimitsSettings = LimitsSettings()
    outbound: OutboundSettings = OutboundSettings()
    dns: DnsSettings = DnsSettings()
    smtp_server: SmtpServerSettings = SmtpServerSettings()
    database: DatabaseSettings = DatabaseSettings()
    backups: BackupSettings = BackupSettings()
    retention: RetentionSettings = RetentionSettings()
    alerts: AlertSettings = AlertSettings()
    log: LogSettings = LogSettings()

    @model_validator(mode="after")
    def _check_relays(self) -> Self:
        if self.relays and not self.server.public_url:
            raise ValueError(
                "server.public_url: is required once a relay is set, for the links in mail"
            )
        if (self.sms.account_sid or self.push.contact) and not self.server.public_url:
            raise ValueError("server.public_url: is required for SMS and push, which report to it")
        names = [relay.name for relay in self.relays]
        if repeated := {name for name in names if names.count(name) > 1}:
            raise ValueError(f'relays: two are named "{repeated.pop()}"; give each its own name')
        return self

    @property
    def mail_host(self) -> str:
        """Returns the SMTP listener's host name, which its greeting and MX records use."""
        return self.smtp_server.hostname or self.server.public_host

    @property
    def database_path(self) -> Path:
        return self.data_dir / "sendara.db"

    @property
    def backup_dir(self) -> Path:
        return self.backups.dir or self.data_dir / "backups"
