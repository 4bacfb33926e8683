"""Checks each sender domain's DKIM, SPF and DMARC records, and whether its mail would pass DMARC.

A domain that has been added to Sendara gets the same check as the daemon gives it. So running the
doctor also marks the domain as verified if its records are published.
"""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass

from sendara.accounts import accounts
from sendara.accounts.caller import Caller
from sendara.config import RelaySettings, Settings
from sendara.core.clock import Clock
from sendara.db import Database, Tx
from sendara.domains import dmarc, dns_checks, dns_records, domains
from sendara.domains import findings as in_dns
from sendara.domains.domains import Domain
from sendara.domains.findings import Purpose, RecordStatus, tags_of
from sendara.domains.verifier import Verifier
from sendara.net.outbound import Outbound, OutboundError
from sendara.operations.doctor.findings import About, Finding, Level

_CHECKS = {Purpose.NEXT_DKIM: "dkim", Purpose.OWNERSHIP: "ownership"}
_READ_A_HEADER = "Send a mail to yourself, and look for dmarc=pass in its Authentication-Results."


@dataclass(frozen=True, slots=True)
class _Sender:
    name: str
    added: Domain | None
    sends: bool  # it sends or has sent; a domain that is only being set up does no harm
    relay_signs: bool  # the relay presumably signs, with a key that cannot be looked up


async def check(
    settings: Settings, db: Database, outbound: Outbound, clock: Clock
) -> list[Finding]:
    if not settings.relays:
        return []
    verifier, found = Verifier(settings, db, outbound, clock), []
    for sender in await db.read(_senders, settings):
        try:
            published = await dmarc.look_up(outbound, sender.name)
            seen = await _look_up_records(sender, settings.relays, verifier, outbound)
        except OutboundError as error:
            advice = "Try again. If it lasts, check the domain's name servers and dns.nameservers."
            found.append(About("dns", sender.name).warning(f"DNS gave no answer: {error}", advice))
            continue
        if not sender.added:
            message = "The relay is trusted to sign for it, with a key that cannot be looked up."
            advice = "If it does not, add the domain in the dashboard, and Sendara signs."
            found.append(About("dkim", sender.name).note(message, advice))
        found += [_of_record(sender, finding) for finding in seen]
        found.append(_alignment(sender, seen, published, settings.relays))
    return found


def _senders(tx: Tx, settings: Settings) -> list[_Sender]:
    everyone = accounts.every(tx)
    trusted = set(settings.sender.trusted_domains)
    allowed = trusted | {account.vouched_domain for account in everyone if account.vouched_domain}
    added = [domain for account in everyone for domain in domains.every(tx, account.id)]

    def of(domain: Domain) -> _Sender:
        smtp = dns_records.carriers(settings.relays, domain.name, "smtp")
        sends = domain.name in allowed or domain.can_send or domain.lost_at is not None
        signs = domain.name in trusted or (bool(smtp) and all(relay.provider for relay in smtp))
        return _Sender(domain.name, domain, sends, signs)

    others = sorted(allowed - {domain.name for domain in added})
    return [*map(of, added), *(_Sender(name, None, True, True) for name in others)]


async def _look_up_records(
    sender: _Sender, relays: Sequence[RelaySettings], verifier: Verifier, outbound: Outbound
) -> Sequence[in_dns.Finding]:
    if sender.added:
        return (await verifier.verify(Caller(sender.added.account_id), sender.name)).findings
    needed = dns_records.besides_dkim(sender.name, relays)
    return await asyncio.gather(
        *(dns_checks.check(outbound, sender.name, record) for record in needed)
    )


def _of_record(sender: _Sender, seen: in_dns.Finding) -> Finding:
    record = seen.record
    about = About(_CHECKS.get(record.purpose, record.purpose), sender.name)
    if seen.standing is RecordStatus.VERIFIED and not seen.detail:
        return about.ok(f"The {record.type} record at {record.name} is right.")
    leaves_unsigned = record.purpose is Purpose.DKIM and not sender.relay_signs
    is_serious = seen.standing is RecordStatus.FAILED or (
        seen.standing is RecordStatus.PENDING and leaves_unsigned
    )
    level = Level.FAILURE if is_serious and sender.sends else Level.WARNING
    if not record.value:
        advice = "See the domain's identity in SES's console."
    elif record.purpose is Purpose.SPF and seen.found:
        advice = f"Keep one {record.type} record there. For this relay alone: {record.value}"
    else:
        advice = f"The {record.type} record at {record.name} must be: {record.value}"
    return about.finding(level, f"{record.name}: {seen.detail}", advice)


def _alignment(
    sender: _Sender,
    seen: Sequence[in_dns.Finding],
    published: Sequence[dmarc.Published],
    relays: Sequence[RelaySettings],
) -> Finding:
    """Checks whether the domain's mail passes DMARC, for which DKIM or SPF must align with From.

    Sendara's own DKIM signatures always align, since it signs as the domain in From.
    """
    about = About("alignment", sender.name)
    tags = tags_of(published[0].records[0].lower()) if published else {}
    by_dkim = (
        in_dns.worst(finding for finding in seen if finding.record.purpose is Purpose.DKIM)
        is RecordStatus.VERIFIED
    )
    spf_fault = _spf_fault(sender.name, seen, published, relays, is_strict=tags.get("aspf") == "s")
    if by_dkim:
        return about.ok(f"DKIM aligns with From. {spf_fault or 'So does SPF.'}")
    if sender.relay_signs:
        message = f"DKIM aligns if the relay signs as {sender.name}. {spf_fault or 'SPF aligns.'}"
        return about.note(message, _READ_A_HEADER)
    advice = "Publish the DKIM record."
    if not spf_fault:
        return about.warning("Only SPF aligns with From, and forwarding breaks that.", advice)
    is_inherited = bool(published) and published[0].domain != sender.name
    policy = (is_inherited and tags.get("sp")) or tags.get("p", "none")
    message = f"Its mail fails DMARC, whose policy is {policy}. DKIM does not pass. {spf_fault}"
    is_serious = sender.sends and policy != "none"
    return about.finding(Level.FAILURE if is_serious else Level.WARNING, message, advice)


def _spf_fault(
    name: str,
    seen: Sequence[in_dns.Finding],
    published: Sequence[dmarc.Published],
    relays: Sequence[RelaySettings],
    *,
    is_strict: bool,
) -> str | None:
    spf = [finding for finding in seen if finding.record.purpose is Purpose.SPF]
    if not spf or any(relay.provider for relay in dns_records.carriers(relays, name, "smtp")):
        return "SPF checks the provider's own return path."
    # The highest domain with a DMARC record stands for the organisation.
    top = published[-1].domain if published else name
    for envelope in sorted({finding.record.name for finding in spf} - {name}):
        if not f".{envelope}".endswith(f".{top}"):
            return f"SPF checks {envelope}, which is another domain."
        if is_strict:
            return f"SPF checks {envelope}, and aspf=s asks for the very same name."
    return None if in_dns.worst(spf) is RecordStatus.VERIFIED else "SPF does not pass."
