"""Adds, verifies and rechecks domains, doing the parts that need DNS or SES."""

import asyncio
from collections.abc import Mapping
from dataclasses import replace

from sendara.accounts.caller import Caller
from sendara.config import Settings
from sendara.core.clock import SECOND, Clock, Instant
from sendara.core.errors import Code, SendaraError
from sendara.core.logs import Log
from sendara.db import Database
from sendara.domains import check_results, dkim_keys, dns_checks, dns_records, domains
from sendara.domains.check_results import Check
from sendara.domains.domains import Domain
from sendara.domains.findings import Finding, Purpose, Record, RecordStatus
from sendara.domains.ses_identities import Identities, Identity
from sendara.net.aws import Ses
from sendara.net.outbound import Outbound, OutboundError

log = Log(__name__)

_SES_EXPLANATIONS = {
    "PENDING": "SES has yet to see the records, which can take up to 72 hours.",
    "FAILED": "SES has stopped looking for the records. Have it try again, in its console.",
}


class Verifier:
    def __init__(self, settings: Settings, db: Database, outbound: Outbound, clock: Clock) -> None:
        self._settings = settings
        self._db = db
        self._outbound = outbound
        self._clock = clock
        self._at_ses = {
            relay.name: Identities(Ses(relay, outbound), outbound, clock)
            for relay in settings.relays
            if relay.type == "ses"
        }

    async def add(self, caller: Caller, name: str, from_name: str) -> Domain:
        account_id = caller.account_id
        caller.require_live("add a domain")
        await self._db.read(domains.check_free, account_id, name)
        is_owned = await self._db.read(domains.is_operator, account_id)
        identities = {
            relay: await self._at_ses[relay].ensure(name, is_known=False, is_owned=is_owned)
            for relay in self._ses_relays(name)
        }
        key = await asyncio.to_thread(dkim_keys.generate)
        return await self._db.write(domains.create, account_id, name, from_name, key, identities)

    async def rotate_key(self, caller: Caller, name_or_id: str) -> Domain:
        domain = await self._db.read(domains.for_change, caller, name_or_id)
        relays = self._settings.relays
        if self._ses_relays(domain.name) and not dns_records.carriers(relays, domain.name, "smtp"):
            raise SendaraError(Code.INVALID_STATE, "SES signs for this domain, with its own keys.")
        key = await asyncio.to_thread(dkim_keys.generate)
        return await self._db.write(domains.rotate_key, caller, name_or_id, key)

    async def verify(self, caller: Caller, name_or_id: str) -> Domain:
        return await self._verify(await self._db.read(domains.for_change, caller, name_or_id))

    async def check_due(self) -> Instant | None:
        """Checks the next domain that is due for a DNS check. Returns when to run again."""
        due = await self._db.write(check_results.take_due)
        if not isinstance(due, Domain):
            return due
        await self._verify(due)
        return self._clock.now() + SECOND

    async def inbound_warning(self, domain: Domain) -> str | None:
        """Returns a reason, if any, not to point the domain's MX record at Sendara's listener."""
        if not self._settings.smtp_server.port:
            return "The SMTP listener is off, so nothing can arrive. Set smtp_server.port."
        if domains.spelling(self._settings.mail_host) is None:
            return "An MX record needs a host's name. Set smtp_server.hostname."
        try:
            found = await self._outbound.records(domain.name, "MX")
        except OutboundError:
            found = []
        hosts = {record.split()[-1].rstrip(".").lower() for record in found}
        if others := sorted(hosts - {self._settings.mail_host.lower(), ""}):
            return (
                f"Mail for {domain.name} goes to {others[0]}, and this record would take it away. "
                f"Use a subdomain, such as reply.{domain.name}."
            )
        return None

    def _ses_relays(self, name: str) -> list[str]:
        return [relay.name for relay in dns_records.carriers(self._settings.relays, name, "ses")]

    async def _verify(self, domain: Domain) -> Domain:
        identities, errors = await self._ask_ses(domain)
        needed = dns_records.needed(replace(domain, identities=identities), self._settings.relays)
        findings = list(await asyncio.gather(*(self._check(domain, record) for record in needed)))
        for relay in self._ses_relays(domain.name):
            findings = _with_ses(findings, domain, relay, identities.get(relay), errors.get(relay))
        checked = await self._db.write(check_results.record, domain, Check(findings, identities))
        if checked.lost_at:
            log.warning("domain has lost its DKIM records", domain=domain.name)
        return checked

    async def _ask_ses(self, domain: Domain) -> tuple[dict[str, Identity], Mapping[str, str]]:
        """Returns the domain's identity at each SES relay, and any errors.

        A relay that does not answer keeps the identity that it reported last time.
        """
        identities, errors = dict(domain.identities), {}
        for relay in self._ses_relays(domain.name):
            try:
                identities[relay] = await self._at_ses[relay].ensure(
                    domain.name,
                    is_known=relay in identities,
                    is_owned=domain.can_send or domain.proof is None,
                )
            except SendaraError as error:
                errors[relay] = error.message
        return identities, errors

    async def _check(self, domain: Domain, record: Record) -> Finding:
        """Checks one DNS record. If DNS does not answer, the record keeps its previous status."""
        try:
            return await dns_checks.check(self._outbound, domain.name, record)
        except OutboundError as error:
            before = (finding.standing for finding in domain.findings if finding.record == record)
            detail = f"DNS gave no answer: {error}"
            return Finding(
                record=record, standing=next(before, RecordStatus.PENDING), detail=detail
            )


def _with_ses(
    findings: list[Finding],
    domain: Domain,
    relay: str,
    identity: Identity | None,
    error: str | None,
) -> list[Finding]:
    """Returns the DNS findings, adjusted by the DKIM status that an SES relay reports.

    A record that we found in DNS counts as pending or failed until SES has verified it too.
    """
    if not (identity and identity.tokens):
        name = f"_domainkey.{domain.name}"
        record = Record(purpose=Purpose.DKIM, type="CNAME", name=name, value="", ses_relay=relay)
        findings = [Finding(record=record, standing=RecordStatus.VERIFIED), *findings]
    status = identity.dkim_status if identity else ""
    if status == "SUCCESS":
        return findings
    unverified = {
        "standing": RecordStatus.FAILED if status == "FAILED" else RecordStatus.PENDING,
        "detail": error
        or _SES_EXPLANATIONS.get(status, f"SES gives its DKIM status as {status!r}."),
    }
    return [
        finding.model_copy(update=unverified)
        if finding.record.ses_relay == relay and finding.standing is RecordStatus.VERIFIED
        else finding
        for finding in findings
    ]
