"""Creates and reads a domain's identity at SES, with which SES signs its mail by DKIM."""

from contextlib import suppress
from typing import Any

from pydantic import BaseModel, Field, ValidationError

from sendara.core.clock import Clock
from sendara.core.errors import Code, SendaraError
from sendara.net.aws import AwsError, Ses
from sendara.net.outbound import Outbound, OutboundError

_MAIL_FROM_LABELS = ("bounce", "ses-bounce")


class Identity(BaseModel, frozen=True):
    tokens: tuple[str, ...]
    zone: str
    dkim_status: str
    mail_from: str | None


class _Dkim(BaseModel):
    status: str = Field("", alias="Status")
    tokens: tuple[str, ...] = Field((), alias="Tokens")
    zone: str | None = Field(None, alias="SigningHostedZone")
    origin: str = Field("AWS_SES", alias="SigningAttributesOrigin")


class _MailFrom(BaseModel):
    domain: str | None = Field(None, alias="MailFromDomain")


class _Reply(BaseModel):
    dkim: _Dkim = Field(_Dkim.model_construct(), alias="DkimAttributes")
    mail_from: _MailFrom = Field(_MailFrom.model_construct(), alias="MailFromAttributes")


def feedback_host(region: str) -> str:
    return f"feedback-smtp.{region}.amazonses.com"


class Identities:
    def __init__(self, ses: Ses, outbound: Outbound, clock: Clock) -> None:
        self._ses = ses
        self._outbound = outbound
        self._clock = clock

    async def ensure(self, domain: str, *, is_known: bool, is_owned: bool) -> Identity:
        """Returns the domain's SES identity, creating it if needed.

        An existing identity gets a MAIL FROM domain only if the account owns the domain.
        """
        try:
            document, is_new = await self._read_or_make(domain, is_known)
            reply = _Reply.model_validate(document)
        except (AwsError, OutboundError, ValidationError) as error:
            cause = "its reply makes no sense" if isinstance(error, ValidationError) else error
            message = f"SES, the relay {self._ses.relay.name}, did not take the domain: {cause}"
            raise SendaraError(Code.PROVIDER_ERROR, message) from None
        dkim, mail_from = reply.dkim, reply.mail_from.domain
        if not mail_from and (is_new or is_owned):
            mail_from = await self._set_mail_from(domain)
        return Identity(
            # With a key that its owner brought to SES, there are no records for us to name.
            tokens=() if dkim.origin == "EXTERNAL" else dkim.tokens,
            zone=dkim.zone or "dkim.amazonses.com",
            dkim_status=dkim.status,
            mail_from=mail_from,
        )

    async def _read_or_make(self, domain: str, is_known: bool) -> tuple[Any, bool]:
        if is_known:
            try:
                return await self._call("GET", f"identities/{domain}"), False
            except AwsError as error:
                if error.status != 404:
                    raise
        try:
            return await self._call("POST", "identities", {"EmailIdentity": domain}), True
        except AwsError as error:
            if error.name != "AlreadyExistsException":
                raise
        return await self._call("GET", f"identities/{domain}"), False

    async def _set_mail_from(self, domain: str) -> str | None:
        """Sets a custom MAIL FROM domain at SES, which aligns SPF, and returns that domain.

        Returns None on failure, since mail can be sent without it. The next check tries again.
        """
        ours = feedback_host(self._ses.relay.region)
        with suppress(AwsError, OutboundError):
            for name in (f"{label}.{domain}" for label in _MAIL_FROM_LABELS):
                # Our MX record on a name that has one would take its mail away.
                if all(ours in found for found in await self._outbound.records(name, "MX")):
                    body = {"MailFromDomain": name, "BehaviorOnMxFailure": "USE_DEFAULT_VALUE"}
                    await self._call("PUT", f"identities/{domain}/mail-from", body)
                    return name
        return None

    async def _call(self, method: str, path: str, body: dict[str, Any] | None = None) -> Any:
        return await self._ses.call_patiently(self._clock, method, path, body)
