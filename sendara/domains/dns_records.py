"""Works out the DNS records that a domain needs, for the relays that may carry its mail."""

import ipaddress
from collections import defaultdict
from collections.abc import Iterator, Sequence

from sendara.config import RelaySettings
from sendara.domains.domains import Domain
from sendara.domains.findings import Finding, Purpose, Record, RecordStatus
from sendara.domains.ses_identities import Identity, feedback_host

_AMAZON_SPF = "include:amazonses.com"
_PROVIDERS_SPF = {
    "ses": _AMAZON_SPF,
    "postmark": "include:spf.mtasv.net",
    "mailgun": "include:mailgun.org",
}
_OWN_HOSTS = "a mx"


def carriers(relays: Sequence[RelaySettings], name: str, kind: str) -> list[RelaySettings]:
    return [
        relay
        for relay in relays
        if relay.type == kind and (not relay.domains or name in relay.domains)
    ]


def needed(domain: Domain, relays: Sequence[RelaySettings]) -> list[Record]:
    smtp, ses = carriers(relays, domain.name, "smtp"), carriers(relays, domain.name, "ses")
    records: list[Record] = []
    if smtp or not ses:
        records += [*_own_dkim(domain), *_spf(domain.name, smtp)]
    elif domain.proof:
        # SES gives everyone the same records, so they do not show which account asked.
        records.append(_txt(Purpose.OWNERSHIP, f"_sendara.{domain.name}", domain.proof))
    for relay in ses:
        if identity := domain.identities.get(relay.name):
            records += _for_ses(domain.name, relay, identity)
    return [*records, _dmarc(domain.name)]


def besides_dkim(name: str, relays: Sequence[RelaySettings]) -> list[Record]:
    """Returns the SPF and DMARC records for a domain whose DKIM signing is left to the relay."""
    smtp = carriers(relays, name, "smtp")
    return [*(_spf(name, smtp) if smtp else ()), _dmarc(name)]


def as_last_found(domain: Domain, relays: Sequence[RelaySettings]) -> list[Finding]:
    """Returns the last check's result for each DNS record that the domain needs.

    A record that has not been checked yet is reported as pending.
    """
    found = {finding.record: finding for finding in domain.findings}
    at_ses_alone = [finding for finding in domain.findings if not finding.record.value]
    return at_ses_alone + [
        found.get(record) or Finding(record=record, standing=RecordStatus.PENDING)
        for record in needed(domain, relays)
    ]


def mail_from_domain(domain: Domain, relays: Sequence[RelaySettings]) -> str:
    """Returns the domain of the envelope sender, which is the one that SPF checks."""
    names = (record.name for record in needed(domain, relays) if record.purpose is Purpose.SPF)
    return next(names, domain.name)


def _own_dkim(domain: Domain) -> Iterator[Record]:
    for purpose, key in zip((Purpose.DKIM, Purpose.NEXT_DKIM), domain.keys, strict=False):
        name = f"{key.selector}._domainkey.{domain.name}"
        yield _txt(purpose, name, f"v=DKIM1; k=rsa; p={key.public_key}")


def _dmarc(name: str) -> Record:
    return _txt(Purpose.DMARC, f"_dmarc.{name}", "v=DMARC1; p=none;")


def _spf(name: str, relays: Sequence[RelaySettings]) -> Iterator[Record]:
    by_name = defaultdict(list)
    for relay in relays:
        by_name[relay.return_path.partition("@")[2] or name].append(relay)
    for sender_domain, group in (by_name or {name: []}).items():
        advised = " ".join(relay.spf or _guess_spf(relay) for relay in group) or _OWN_HOSTS
        yield _spf_record(sender_domain, advised, " ".join(relay.spf for relay in group))


def _guess_spf(relay: RelaySettings) -> str:
    if relay.provider:
        return _PROVIDERS_SPF[relay.provider]
    try:
        address = ipaddress.ip_address(relay.host)
    except ValueError:
        return f"a:{relay.host}" if "." in relay.host else _OWN_HOSTS
    return f"ip{address.version}:{address}" if address.is_global else _OWN_HOSTS


def _for_ses(name: str, relay: RelaySettings, identity: Identity) -> Iterator[Record]:
    for token in identity.tokens:
        yield Record(
            purpose=Purpose.DKIM,
            type="CNAME",
            name=f"{token}._domainkey.{name}",
            value=f"{token}.{identity.zone}",
            ses_relay=relay.name,
        )
    if identity.mail_from:
        exchanger = f"10 {feedback_host(relay.region)}"
        yield Record(purpose=Purpose.SPF, type="MX", name=identity.mail_from, value=exchanger)
        yield _spf_record(identity.mail_from, _AMAZON_SPF, _AMAZON_SPF)


def _spf_record(name: str, advised: str, needed_terms: str) -> Record:
    terms = " ".join(dict.fromkeys(advised.split()))
    record = _txt(Purpose.SPF, name, f"v=spf1 {terms} ~all")
    return record.model_copy(update={"needed_terms": tuple(needed_terms.lower().split())})


def _txt(purpose: Purpose, name: str, value: str) -> Record:
    return Record(purpose=purpose, type="TXT", name=name, value=value)
