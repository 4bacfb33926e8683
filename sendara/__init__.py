"""Sendara is a self-hosted email platform.

These modules are internal. Start with docs/architecture.md, and then with `daemon`, which builds
the parts and runs them.
"""

__version__ = "0.1.0"
