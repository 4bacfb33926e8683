"""The kinds of value that settings have."""

import ipaddress
import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from sendara.addresses import check_domain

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


def like(pattern: str, example: str) -> AfterValidator:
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
