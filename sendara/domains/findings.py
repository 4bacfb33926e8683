"""Defines a DNS record that a domain needs, and the result of checking it."""

from collections.abc import Iterable
from enum import StrEnum
from typing import Literal

from pydantic import BaseModel


class Purpose(StrEnum):
    DKIM = "dkim"
    NEXT_DKIM = "dkim_next"  # the key that a rotation is waiting for
    SPF = "spf"
    DMARC = "dmarc"
    OWNERSHIP = "txt"


class RecordStatus(StrEnum):
    PENDING = "pending"  # not there yet
    VERIFIED = "verified"
    FAILED = "failed"  # there, but wrong


class Record(BaseModel, frozen=True):
    purpose: Purpose
    type: Literal["TXT", "CNAME", "MX"]
    name: str
    value: str
    ses_relay: str | None = None  # the one that it is for
    needed_terms: tuple[str, ...] = ()  # of an SPF record; its others are the owner's business


class Finding(BaseModel, frozen=True):
    record: Record
    standing: RecordStatus
    detail: str = ""
    found: tuple[str, ...] = ()


def worst(findings: Iterable[Finding]) -> RecordStatus:
    statuses = {finding.standing for finding in findings}
    if RecordStatus.FAILED in statuses:
        return RecordStatus.FAILED
    return RecordStatus.VERIFIED if statuses == {RecordStatus.VERIFIED} else RecordStatus.PENDING


def tags_of(text: str) -> dict[str, str]:
    """Reads the `name=value;` list of a DKIM, DMARC or BIMI record."""
    pairs = (part.partition("=") for part in text.split(";"))
    return {name.strip().lower(): value.strip() for name, equals, value in pairs if equals}
