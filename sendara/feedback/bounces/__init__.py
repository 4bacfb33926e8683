"""Parses returned mail (bounces, complaints and automatic replies), without database or network.

Anyone can write such a mail, so a finding says what was reported, not that it is true. Start with
`bounce_parser`; `classifier` decides between hard and soft bounces.
"""

from sendara.feedback.bounces.bounce_parser import read
from sendara.feedback.bounces.classifier import classify, spares_address
from sendara.feedback.bounces.report import Finding, Kind, Report

__all__ = ["Finding", "Kind", "Report", "classify", "read", "spares_address"]
