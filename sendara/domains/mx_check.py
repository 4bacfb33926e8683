"""Asks DNS whether an address's domain can receive mail.

If DNS does not answer, the domain is assumed to receive mail.
"""

from sendara.core.clock import MINUTE, Clock, Instant
from sendara.core.errors import Code, SendaraError
from sendara.formats.addresses import Mailbox, check_email
from sendara.net.outbound import NoResolverError, Outbound, OutboundError

_BAD_SYNTAX = "invalid email syntax"
_NO_MAIL_SERVER = "domain cannot receive email (no MX or A record)"
_NULL_MX = ["0 ."]  # RFC 7505: the domain says that it takes no mail
_REMEMBER_FOR = 5 * MINUTE
_MAX_CACHED = 10_000


class MxChecker:
    def __init__(self, outbound: Outbound, clock: Clock) -> None:
        self._outbound = outbound
        self._clock = clock
        self._known: dict[str, tuple[bool, Instant]] = {}

    async def objection(self, address: str) -> str | None:
        try:
            domain = Mailbox("", check_email(address)).domain
        except ValueError:
            return _BAD_SYNTAX
        receives, until = self._known.get(domain, (True, 0))
        if until <= self._clock.now():
            receives = await self._receives_mail(domain)
            if len(self._known) >= _MAX_CACHED:
                self._known.clear()
            self._known[domain] = receives, self._clock.now() + _REMEMBER_FOR
        return None if receives else _NO_MAIL_SERVER

    async def _receives_mail(self, domain: str) -> bool:
        records = self._outbound.records
        try:
            if exchangers := await records(domain, "MX"):
                return exchangers != _NULL_MX
            return bool(await records(domain, "A") or await records(domain, "AAAA"))
        except NoResolverError:
            raise SendaraError(
                Code.VALIDATION_NOT_CONFIGURED, "This machine has no DNS; set dns.nameservers."
            ) from None
        except OutboundError:
            return True
