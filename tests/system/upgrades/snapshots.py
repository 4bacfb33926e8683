"""Where the kept versions are, and how one is put back on the disk."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

KEPT = Path(__file__).with_name("kept")
# Stands for the address of the webhooks' receiver, whose port differs from run to run.
RECEIVER = "receiver.invalid"


def unpack(folder, data_dir, receiver):
    """Returns what was known when it was kept."""

    def read(name):
        return (folder / name).read_text().replace(RECEIVER, f"127.0.0.1:{receiver.port}")

    data_dir.mkdir(parents=True)
    with closing(sqlite3.connect(data_dir / "sendara.db")) as database:
        database.executescript(read("database.sql"))
    return json.loads(read("facts.json"))
