"""Reads and writes the snapshots of released versions, which are gzipped text files in `kept/`."""

import gzip
import json
import sqlite3
from contextlib import closing
from pathlib import Path

KEPT = Path(__file__).with_name("kept")
# Stands for the address of the webhooks' receiver, whose port differs from run to run.
RECEIVER = "receiver.invalid"


def read(folder, name):
    return gzip.decompress((folder / f"{name}.gz").read_bytes()).decode()


def write(folder, name, text):
    (folder / f"{name}.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


def unpack(folder, data_dir, receiver):
    """Recreates a snapshot's database in `data_dir`, and returns the facts kept with it."""
    dump, facts = (
        read(folder, name).replace(RECEIVER, f"127.0.0.1:{receiver.port}")
        for name in ("database.sql", "facts.json")
    )
    data_dir.mkdir(parents=True)
    with closing(sqlite3.connect(data_dir / "sendara.db")) as database:
        database.executescript(dump)
    return json.loads(facts)
