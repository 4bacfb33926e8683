"""Sendara: a self-hosted email platform. These modules are internal; see docs/architecture.md."""

__version__ = "0.1.0"
