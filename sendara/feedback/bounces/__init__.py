"""Reads returned mail: bounces, complaints and automatic replies. No database, no network.

Anyone can write such a mail, so a finding says what was reported, not that it is true.
"""

from sendara.feedback.bounces.bounce_parser import read
from sendara.feedback.bounces.classifier import judge, spares_address
from sendara.feedback.bounces.report import Finding, Kind, Report

__all__ = ["Finding", "Kind", "Report", "judge", "read", "spares_address"]
