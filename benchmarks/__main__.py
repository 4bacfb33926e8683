"""Runs the benchmarks on the real program for `make bench`, and fails if a target is missed."""

import argparse
import asyncio
import sys
import tempfile
from pathlib import Path

from benchmarks import binary, broadcast, daemons, events, imports, million, plot, runs, sends
from tests.support.harness.process import ROOT

BENCHMARKS = {
    "broadcast": broadcast,
    "sends": sends,
    "million": million,
    "runs": runs,
    "events": events,
    "imports": imports,
    "daemons": daemons,
    "binary": binary,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=BENCHMARKS, nargs="+")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--size", type=int, help="the number of contacts, if not the default")
    options = parser.parse_args()
    missed = False
    (ROOT / "build").mkdir(exist_ok=True)
    for name in options.only or BENCHMARKS:
        # The data is kept out of /tmp, which may be in memory, where a commit costs nothing.
        with tempfile.TemporaryDirectory(dir=ROOT / "build") as folder:
            figures = asyncio.run(BENCHMARKS[name].run(Path(folder), options))
        print(f"\n| {name} | Measured | Target |\n|---|---|---|", *figures, sep="\n", flush=True)
        if name == "broadcast":
            (ROOT / "build/broadcast.svg").write_text(plot.draw(figures))
        missed |= any(figure.is_missed for figure in figures)
    sys.exit(missed)


main()
