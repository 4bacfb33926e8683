"""Manages a domain's BIMI logo, which mail programs show if the domain enforces DMARC."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass

from sendara.accounts.caller import Caller
from sendara.core.errors import Code, SendaraError, invalid, not_found
from sendara.db import Database, Tx
from sendara.domains import bimi_svg, dmarc, domains
from sendara.domains.dmarc import Published
from sendara.domains.domains import Domain
from sendara.domains.findings import tags_of
from sendara.net.outbound import Outbound, OutboundError

MAX_BYTES = 1024 * 1024
LOGO_PATH = "/v1/bimi/{domain}/logo.svg"

# A name has one logo: of the account that has proved it, or else the operator's, or the first's.
_FIRST_IN_LINE = """FROM domains WHERE name = :name
                    ORDER BY verified_at IS NULL, proof IS NOT NULL, id LIMIT 1"""
_POLICY_TAGS = ("v", "p", "sp", "pct")


@dataclass(frozen=True, slots=True)
class State:
    logo_url: str | None
    record_name: str
    record_value: str | None
    is_published: bool
    is_enforced: bool
    advised_dmarc: str
    warnings: Sequence[str]


class Bimi:
    def __init__(self, db: Database, outbound: Outbound, base_url: str) -> None:
        self._db = db
        self._outbound = outbound
        self._base_url = base_url

    async def state(self, account_id: int, name_or_id: str) -> State:
        return await self._state(await self._db.read(domains.get, account_id, name_or_id), [])

    async def host_logo(self, caller: Caller, name_or_id: str, svg: bytes) -> State:
        domain = await self._db.read(domains.for_change, caller, name_or_id)
        if len(svg) > MAX_BYTES:
            raise SendaraError(Code.PAYLOAD_TOO_LARGE, f"file: is over {MAX_BYTES:,} bytes")
        warnings = await _check(svg, "file")
        url = self._base_url + LOGO_PATH.format(domain=domain.name)
        return await self._state(await self._db.write(_set, caller, name_or_id, url, svg), warnings)

    async def link_logo(self, caller: Caller, name_or_id: str, url: str) -> State:
        await self._db.read(domains.for_change, caller, name_or_id)
        warnings = await _check(await self._fetch(url), "logo_url")
        return await self._state(await self._db.write(_set, caller, name_or_id, url), warnings)

    async def _fetch(self, url: str) -> bytes:
        try:
            if not url.isascii() or ";" in url or "," in url:
                raise ValueError("cannot stand in a DNS record; percent-encode what is not plain")
            self._outbound.check_url(url)
            reply = await self._outbound.request("GET", url, {}, b"", read=MAX_BYTES + 1)
        except ValueError as error:
            raise invalid("logo_url", str(error)) from None
        except OutboundError as error:
            raise invalid("logo_url", f"cannot be fetched: {error}") from None
        if reply.status != 200:
            raise invalid("logo_url", f"must give the logo itself, and answers {reply.status}")
        if len(reply.body) > MAX_BYTES:
            raise invalid("logo_url", f"gives over {MAX_BYTES:,} bytes")
        return reply.body

    async def _state(self, domain: Domain, warnings: list[str]) -> State:
        url = domain.logo_url
        try:
            policies = await dmarc.look_up(self._outbound, domain.name)
            is_published = url is not None and await self._published_url(domain.name) == url
        except OutboundError as error:
            policies, is_published = [], False
            warnings.append(f"DNS gave no answer: {error}")
        if url and not url.startswith("https://"):
            warnings.append("Mailbox providers fetch a logo only over HTTPS.")
        return State(
            logo_url=url,
            record_name=f"default._bimi.{domain.name}",
            record_value=url and f"v=BIMI1; l={url};",
            is_published=is_published,
            is_enforced=dmarc.is_enforced(policies),
            advised_dmarc=_advised_dmarc(policies),
            warnings=warnings,
        )

    async def _published_url(self, domain: str) -> str | None:
        for name in dmarc.lineage(domain):
            found = map(tags_of, await self._outbound.records(f"default._bimi.{name}", "TXT"))
            if records := [tags for tags in found if tags.get("v") == "BIMI1"]:
                return records[0].get("l") if len(records) == 1 else None
        return None


def hosted_logo(tx: Tx, name: str) -> bytes:
    logo = tx.value(f"SELECT logo {_FIRST_IN_LINE}", name=domains.spelling(name))
    if logo is None:
        raise not_found("logo")
    return bytes(logo)


def _set(tx: Tx, caller: Caller, name_or_id: str, url: str, svg: bytes | None = None) -> Domain:
    """Sets a domain's logo URL, and stores the SVG if one is given.

    If no SVG is given, the stored one is kept, since a published BIMI record may still point to it.
    """
    domain = domains.for_change(tx, caller, name_or_id)
    if svg and tx.value(f"SELECT id {_FIRST_IN_LINE}", name=domain.name) != domain.id:
        raise SendaraError(
            Code.INVALID_STATE, "Verify the domain first: another account has added it."
        )
    tx.run(
        """UPDATE domains SET logo_url = :url, logo = coalesce(:svg, logo), updated_at = :now
           WHERE id = :id""",
        url=url,
        svg=svg,
        now=tx.now,
        id=domain.id,
    )
    return domains.get(tx, caller.account_id, name_or_id)


async def _check(svg: bytes, field: str) -> list[str]:
    try:
        return await asyncio.to_thread(bimi_svg.check, svg)
    except ValueError as error:
        raise invalid(field, str(error)) from None


def _advised_dmarc(policies: Sequence[Published]) -> str:
    """Suggests a DMARC record one step stricter, keeping the report addresses and the alignment."""
    tags = tags_of(policies[0].records[0]) if policies else {}
    policy = "reject" if dmarc.is_enforced(policies) else "quarantine"
    kept = (f" {name}={value};" for name, value in tags.items() if name not in _POLICY_TAGS)
    return f"v=DMARC1; p={policy};{''.join(kept)}"
