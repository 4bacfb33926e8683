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
    """Builds the findings of one check. Every finding but an OK one has to give advice."""

    check: str
    subject: str = ""

    def ok(self, words: str) -> Finding:
        return self.finding(Level.OK, words, "")

    def note(self, words: str, mend: str) -> Finding:
        return self.finding(Level.NOTE, words, mend)

    def warning(self, words: str, mend: str) -> Finding:
        return self.finding(Level.WARNING, words, mend)

    def failure(self, words: str, mend: str) -> Finding:
        return self.finding(Level.FAILURE, words, mend)

    def finding(self, level: Level, words: str, mend: str) -> Finding:
        return Finding(self.check, self.subject, level, words, mend)


def verdict(findings: Iterable[Finding]) -> Level:
    levels = {finding.level for finding in findings}
    return next((one for one in (Level.FAILURE, Level.WARNING) if one in levels), Level.OK)
