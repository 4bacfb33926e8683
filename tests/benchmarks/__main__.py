"""`make bench`: runs the benchmarks on the real program, and fails if a target is missed."""

import argparse
import asyncio
import sys
import tempfile
from pathlib import Path

from tests.benchmarks import broadcast, events, imports, reports, runs
from tests.support.process import ROOT

BENCHMARKS = {
    "broadcast": broadcast,
    "reports": reports,
    "runs": runs,
    "events": events,
    "imports": imports,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=BENCHMARKS)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--size", type=int, help="the number of contacts, instead of the usual")
    options = parser.parse_args()
    missed = False
    (ROOT / "build").mkdir(exist_ok=True)
    for name in [options.only] if options.only else BENCHMARKS:
        # Not in /tmp, which may be memory, where a commit costs nothing.
        with tempfile.TemporaryDirectory(dir=ROOT / "build") as folder:
            targets = asyncio.run(BENCHMARKS[name].run(Path(folder), options))
        for target, met in targets.items():
            print(f"  {'met' if met else 'MISSED'}: {target}", flush=True)
            missed |= not met
    sys.exit(missed)


main()
