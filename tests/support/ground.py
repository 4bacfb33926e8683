"""A furnished daemon that cannot dial out, and whose data can be put back after each request."""

import socket
import sqlite3
from contextlib import closing

import pytest

from tests.support.things import make_things


def fence(monkeypatch, *ports):
    """From here on this process connects to nothing but these ports of 127.0.0.1.

    Nor does it ask the system's resolver. The daemon's own asks the test's name server.
    Returns a list, which gets each address that is turned away.
    """
    connect, resolve, turned_away = socket.socket.connect, socket.getaddrinfo, []

    def fenced(self, address):
        if address not in [("127.0.0.1", port) for port in ports]:
            turned_away.append(address)
            raise ConnectionRefusedError("outside the test's fence")
        return connect(self, address)

    def numeric(host, port, family=0, type=0, proto=0, flags=0):
        return resolve(host, port, family, type, proto, flags | socket.AI_NUMERICHOST)

    monkeypatch.setattr(socket.socket, "connect", fenced)
    monkeypatch.setattr(socket, "getaddrinfo", numeric)
    return turned_away


def port_of(dns):
    return int(dns.address.partition(":")[2])


class Ground:
    def __init__(self, app, **servers):
        self._app, self._servers = app, servers
        self._live = sqlite3.connect(app.settings["data_dir"] / "sendara.db")
        self._live.execute("PRAGMA synchronous = OFF")
        self._kept = sqlite3.connect(":memory:")

    async def furnish(self, api, name):
        things = await make_things(self._app, api, name, **self._servers)
        self.keep()
        return things

    def keep(self):
        self._live.backup(self._kept)
        self._version = self._data_version()

    def rows(self):
        """Of every table, each with the table's name."""
        tables = self._live.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
        return {
            (table, *row)
            for (table,) in tables.fetchall()
            for row in self._live.execute(f"SELECT * FROM {table}")
        }

    def has_changed(self):
        """Since it was kept or put back."""
        return self._data_version() != self._version

    async def put_back(self):
        """Lets the loops do what they were given first. No id is handed out a second time."""
        await self._app.settle()
        if self.has_changed():
            last = self._live.execute("SELECT name, seq FROM sqlite_sequence").fetchall()
            with self._kept:
                self._kept.execute("DELETE FROM sqlite_sequence")
                self._kept.executemany("INSERT INTO sqlite_sequence VALUES (?, ?)", last)
            self._kept.backup(self._live)
            self._version = self._data_version()

    def close(self):
        self._live.close()
        self._kept.close()

    def _data_version(self):
        return self._live.execute("PRAGMA data_version").fetchall()


@pytest.fixture
async def ground(app, relay, dns, receiver, smtp, monkeypatch):
    await app.restart(push={"contact": "mailto:ops@acme.test"})
    fence(monkeypatch, relay.port, receiver.port, smtp.port, port_of(dns))
    with closing(Ground(app, dns=dns, receiver=receiver, relay=relay, smtp=smtp)) as ground:
        yield ground


@pytest.fixture
async def things(app, ground):
    return await ground.furnish(app, "ownmark")
