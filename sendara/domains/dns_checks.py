"""Looks for a record in DNS, and explains what is wrong with it and how to fix it."""

import ipaddress
import re
from collections.abc import Callable
from typing import NamedTuple

from sendara.domains import dmarc
from sendara.domains.findings import Finding, Purpose, Record, RecordStatus, tags_of
from sendara.net.outbound import Outbound

_MAX_SPF_LOOKUPS = 10
_SPF_LOOKUP = re.compile(r"[+~?-]?(include:|exists:|redirect=|(a|mx|ptr)([:/]|$))")
_SPF_NAME = r"[\w%{}.+=-]++"
_SPF_TERM = re.compile(
    rf"[+~?-]?(all|(include|exists):{_SPF_NAME}|ip[46]:(?P<network>\S+)"
    rf"|(a|mx|ptr)(:{_SPF_NAME})?(//?\d+)*)|[\w.-]+=\S*"
)


class _Kind(NamedTuple):
    is_relevant: Callable[[str], bool]  # a name may hold records of other kinds too
    problem: Callable[[Record, list[str]], str | None]


async def check(outbound: Outbound, domain: str, record: Record) -> Finding:
    """Looks up one record that a domain needs, and returns whether it is right, wrong or missing.

    Raises OutboundError if DNS does not answer.
    """
    kind = _kind(record)

    async def look(name: str) -> list[str]:
        return list(filter(kind.is_relevant, await outbound.records(name, record.type)))

    def finding(standing: RecordStatus, detail: str, found: list[str]) -> Finding:
        return Finding(record=record, standing=standing, detail=detail, found=tuple(found))

    found = await look(record.name)
    if not found and record.purpose is Purpose.DMARC:  # a parent's record covers a subdomain
        found = next((policy.records for policy in await dmarc.look_up(outbound, domain)), [])
    if found:
        problem = _quoted(found) or kind.problem(record, found)
        return finding(
            RecordStatus.FAILED if problem else RecordStatus.VERIFIED, problem or "", found
        )
    for zone in dmarc.lineage(domain):
        doubled = f"{record.name}.{zone}"
        # A wildcard answers for any name, so only our own value proves this mistake.
        if (found := await look(doubled)) and not kind.problem(record, found):
            short = record.name.removesuffix(zone).removesuffix(".") or "@"
            detail = f'It is at {doubled}: the domain name is doubled. Enter "{short}" as its name.'
            return finding(RecordStatus.FAILED, detail, found)
    if record.type == "CNAME" and (found := await outbound.records(record.name, "TXT")):
        return finding(RecordStatus.FAILED, "It is a TXT record, and must be a CNAME.", found)
    return finding(RecordStatus.PENDING, f"There is no such {record.type} record yet.", [])


def _kind(record: Record) -> _Kind:
    if record.type != "TXT":
        return _Kind(bool, _target_problem)
    return {
        Purpose.SPF: _Kind(_starts_with("v=spf1"), _spf_problem),
        Purpose.DMARC: _Kind(_starts_with("v=dmarc"), _dmarc_problem),
        Purpose.OWNERSHIP: _Kind(_starts_with("sendara-"), _proof_problem),
    }.get(record.purpose, _Kind(_is_not_spf, _key_problem))


def _starts_with(start: str) -> Callable[[str], bool]:
    return lambda text: text.lstrip('" ').lower().startswith(start)


def _is_not_spf(text: str) -> bool:
    """Returns whether a TXT record is something other than an SPF record.

    The DKIM check has to skip SPF records, since a wildcard one also answers for DKIM names.
    """
    return not _starts_with("v=spf1")(text)


def _quoted(found: list[str]) -> str | None:
    if any('"' in text for text in found):
        return "Its value holds quotation marks. Enter it without them."
    return None


def _key_problem(record: Record, found: list[str]) -> str | None:
    if len(found) > 1:
        return (
            f"There are {len(found)} TXT records at this name, and there must be one. A long value "
            "goes into one record, as several strings."
        )
    tags, ours = tags_of(found[0]), tags_of(record.value)["p"]
    key = "".join(tags.get("p", "").split())
    if key == ours:
        wrong = 'The key is right, but it must follow "v=DKIM1; k=rsa; p=", and nothing else.'
        return None if _allows_our_signatures(found[0]) else wrong
    if key and key in ours:
        return (
            f"The key is cut short: it has {len(key)} of its {len(ours)} characters. If your DNS "
            "host stops at 255, enter the value as two strings of one record."
        )
    return "It holds another key, not this domain's." if key else "It holds no key (p=)."


def _allows_our_signatures(text: str) -> bool:
    """Returns whether a DKIM record is well formed and permits RSA with SHA-256 for email.

    By RFC 6376, 3.2 and 3.6.1, tag names are in lower case, and none may come twice.
    """
    tags = tags_of(text)
    names = [part.partition("=")[0].strip() for part in text.split(";") if part.strip()]
    needs = {"v": {"DKIM1"}, "k": {"rsa"}, "h": {"sha256"}, "s": {"*", "email"}}
    given = {name: set(tags[name].replace(" ", "").split(":")) for name in needs if name in tags}
    return names == list(tags) and all(needs[name] & values for name, values in given.items())


def _is_spf_term(term: str) -> bool:
    found = _SPF_TERM.fullmatch(term)
    try:
        return bool(
            found and (not found["network"] or ipaddress.ip_network(found["network"], False))
        )
    except ValueError:
        return False


def _spf_problem(record: Record, found: list[str]) -> str | None:
    if len(found) > 1:
        return f"There is a second SPF record, which makes all {len(found)} fail. Merge them."
    version, *terms = found[0].lower().split()
    if version != "v=spf1":
        return 'It must start with "v=spf1" and a space.'
    if "v=spf1" in terms:
        return 'A second SPF record is pasted into it. Keep one "v=spf1" and one "all".'
    if odd := next((term for term in terms if not _is_spf_term(term)), None):
        return f'"{odd}" is no SPF term, which makes the record fail.'
    if {"all", "+all"} & set(terms):
        return 'Its "all" lets anyone send as this domain. Use "~all".'
    if sum(bool(_SPF_LOOKUP.match(term)) for term in terms) > _MAX_SPF_LOOKUPS:
        return f"It takes over {_MAX_SPF_LOOKUPS} DNS lookups, which makes it fail."
    end = next((n for n, term in enumerate(terms) if term[1:] == "all"), len(terms))
    allowed = [term.removeprefix("+") for term in terms[:end]]
    if missing := " ".join(term for term in record.needed_terms if term not in allowed):
        return f'It lacks "{missing}". Add that before its "all"; do not make a second record.'
    if all(term.startswith(("-", "~", "?")) for term in allowed):
        return "It allows no server to send. Add your relay to it."
    return None


def _dmarc_problem(_record: Record, found: list[str]) -> str | None:
    if len(found) > 1:
        return f"There are {len(found)} DMARC records, so receivers ignore them. Keep one."
    if not dmarc.is_record(found[0]):
        return 'It must start with "v=DMARC1;", exactly.'
    if tags_of(found[0]).get("p", "").lower() not in dmarc.POLICIES:
        return "It needs p=none, p=quarantine or p=reject."
    return None


def _proof_problem(record: Record, found: list[str]) -> str | None:
    return None if record.value in found else "It holds another value, not this account's."


def _target_problem(record: Record, found: list[str]) -> str | None:
    """Returns what is wrong with a CNAME or MX record's target, if anything.

    An MX record's preference number is ignored.
    """
    if len(found) > 1:
        return f"There are {len(found)} {record.type} records at this name, and there must be one."
    target, wanted = found[0].split()[-1].rstrip(".").lower(), record.value.split()[-1].lower()
    if target.startswith(f"{wanted}."):
        return f"It points to {target}: your domain was added to the value. End it with a dot."
    return None if target == wanted else f"It points to {target}, and must point to {wanted}."
