"""Finds the DMARC policy that applies to a domain."""

import asyncio
import re
from collections.abc import Sequence
from typing import NamedTuple

from sendara.domains.findings import tags_of
from sendara.net.outbound import Outbound

_VERSION = re.compile(r"v\s*=\s*DMARC1\s*(;|$)")
_MAX_LABELS = 8
_STRICT = ("quarantine", "reject")

POLICIES = ("none", *_STRICT)


class Published(NamedTuple):
    domain: str
    records: list[str]


def is_record(text: str) -> bool:
    return _VERSION.match(text) is not None


def lineage(domain: str) -> list[str]:
    """Returns a domain and its parent domains, without the top-level domain."""
    labels = domain.split(".")
    starts = range(max(1, len(labels) - _MAX_LABELS), len(labels) - 1)
    return [domain, *(".".join(labels[start:]) for start in starts)]


async def look_up(outbound: Outbound, domain: str) -> list[Published]:
    """Returns the DMARC records of a domain and of its parents, nearest first.

    Raises OutboundError if DNS does not answer.
    """
    names = lineage(domain)
    answers = await asyncio.gather(*(outbound.records(f"_dmarc.{name}", "TXT") for name in names))
    found = (
        Published(name, [*filter(is_record, answer)])
        for name, answer in zip(names, answers, strict=True)
    )
    return [policy for policy in found if policy.records]


def is_enforced(published: Sequence[Published]) -> bool:
    """Returns whether DMARC is strict enough for BIMI.

    Both the domain and its organisational domain must quarantine or reject, for all mail and
    subdomains.
    """

    def is_strict(records: list[str]) -> bool:
        tags = {name: value.lower() for name, value in tags_of(records[0]).items()}
        whole = tags.get("p") == "reject" or tags.get("pct", "100") == "100"
        return len(records) == 1 and tags.get("p") in _STRICT and tags.get("sp") != "none" and whole

    return bool(published) and is_strict(published[0].records) and is_strict(published[-1].records)
