"""Defines the value types that settings share, such as ports, hosts and durations."""

import ipaddress
import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from sendara.formats.addresses import check_domain

_HOST = re.compile(r"[\w.-]+")
_SERVER = r"(\[[0-9a-fA-F:.]+\]|[\w.%-]*)(:[0-9]{1,5})?"
_DATABASE_URL = re.compile(
    rf"postgres(ql)?://([^@/?\s]*@)?{_SERVER}(,{_SERVER})*(/[^@?\s]*)?(\?[^@\s]*)?"
)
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


def check_database_url(text: str) -> str:
    """Returns the text if it is empty or a well-formed PostgreSQL URL, or raises ValueError.

    The check is strict because the driver would take part of an unescaped password for the host,
    and then quote it in an error.
    """
    if text and not _DATABASE_URL.fullmatch(text):
        raise ValueError(
            "must look like postgresql://user:password@host:5432/name; in the password, write "
            "@ as %40, / as %2F, ? as %3F and a space as %20"
        )
    return text


def like(pattern: str, example: str) -> AfterValidator:
    """Returns a validator that accepts empty text or a match of the pattern.

    The validator's error shows the example.
    """

    def check(text: str) -> str:
        if text and not re.fullmatch(pattern, text, re.ASCII):
            raise ValueError(f"must look like {example}")
        return text

    return AfterValidator(check)


Count = Annotated[int, Field(ge=0, le=10**12), BeforeValidator(_no_boolean)]
Port = Annotated[int, Field(ge=1, le=65535), BeforeValidator(_no_boolean)]
Number = Annotated[float, Field(ge=0, le=_YEAR_SECONDS), BeforeValidator(_no_boolean)]
Duration = Annotated[float, Field(gt=0, le=_YEAR_SECONDS), BeforeValidator(_no_boolean)]
Host = Annotated[str, AfterValidator(_check_host)]
HostOrEmpty = Annotated[str, AfterValidator(lambda text: text and _check_host(text))]
Share = Annotated[Number, Field(le=1)]
DomainName = Annotated[str, AfterValidator(check_domain)]
UrlOrEmpty = Annotated[str, Field(pattern="^$|^https?://")]
Tls = Literal["starttls", "tls", "none"]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)
