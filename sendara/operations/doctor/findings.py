"""Defines `Finding`, the result of one of the doctor's checks."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum


class Level(StrEnum):
    OK = "ok"
    NOTE = "note"  # it cannot be checked from here
    WARNING = "warning"
    FAILURE = "failure"


@dataclass(frozen=True, slots=True)
class Finding:
    check: str
    subject: str  # the relay or the domain, where there can be several
    level: Level
    words: str
    mend: str


@dataclass(frozen=True, slots=True)
class About:
    """Builds the findings of one check. A finding has to give advice unless its level is OK."""

    check: str
    subject: str = ""

    def ok(self, message: str) -> Finding:
        return self.finding(Level.OK, message, "")

    def note(self, message: str, advice: str) -> Finding:
        return self.finding(Level.NOTE, message, advice)

    def warning(self, message: str, advice: str) -> Finding:
        return self.finding(Level.WARNING, message, advice)

    def failure(self, message: str, advice: str) -> Finding:
        return self.finding(Level.FAILURE, message, advice)

    def finding(self, level: Level, message: str, advice: str) -> Finding:
        return Finding(self.check, self.subject, level, message, advice)


def verdict(findings: Iterable[Finding]) -> Level:
    levels = {finding.level for finding in findings}
    return next((level for level in (Level.FAILURE, Level.WARNING) if level in levels), Level.OK)
