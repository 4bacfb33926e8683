"""Runs a script under the official clients, which live in an environment of their own."""

import json

from tests.support.harness.process import ROOT, run
from tests.support.harness.waiting import require

_PYTHON = ROOT / "build/clients/bin/python"


async def run_client(program, script, *arguments):
    """Returns what the script prints as JSON. It runs away from our own `sendara` package."""
    require(_PYTHON.exists(), "the official clients are not installed: `make test` does that")
    ran = await run(_PYTHON, "-B", ROOT / script, *arguments, cwd=program.folder, env=program.env)
    assert ran.code == 0, ran.err
    return json.loads(ran.out or "null")
