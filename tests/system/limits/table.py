"""Reads each limit's number from the table in docs/limits.md."""

import re

from tests.support.harness.process import ROOT

MIB = 2**20

_ROWS = re.findall(
    r"^\|[^|]*\| ([^|]+) \| ([\d,]+)( MiB)?", (ROOT / "docs/limits.md").read_text(), re.MULTILINE
)
LIMITS = {what: int(n.replace(",", "")) * (MIB if unit else 1) for what, n, unit in _ROWS}
