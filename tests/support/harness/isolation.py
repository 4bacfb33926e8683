"""Provides a populated daemon that cannot dial out, and whose data a test can reset."""

import socket
import sqlite3
from contextlib import closing

import pytest

from sendara.db.postgres.server import Server
from tests.support.fixtures.resources import make_resources
from tests.support.harness import databases


def restrict_network(monkeypatch, *ports):
    """Lets this process connect to nothing but these ports of 127.0.0.1.

    It also stops lookups through the system's resolver; the daemon's own resolver asks the test's
    name server. Returns a list, which collects each address that is refused.
    """
    connect, resolve, turned_away = socket.socket.connect, socket.getaddrinfo, []

    def restricted(self, address):
        if address not in [("127.0.0.1", port) for port in ports]:
            turned_away.append(address)
            raise ConnectionRefusedError("not a port that the test allows")
        return connect(self, address)

    def numeric(host, port, family=0, type=0, proto=0, flags=0):
        return resolve(host, port, family, type, proto, flags | socket.AI_NUMERICHOST)

    monkeypatch.setattr(socket.socket, "connect", restricted)
    monkeypatch.setattr(socket, "getaddrinfo", numeric)
    return turned_away


def port_of(dns):
    return int(dns.address.partition(":")[2])


class Checkpoint:
    """A saved state of the daemon's database, which a test can compare with or return to."""

    def __init__(self, app, **servers):
        self._app, self._servers = app, servers
        data_dir = app.settings["data_dir"]
        url = databases.url_of(data_dir)
        self._copy = _PostgresCopy(url) if url else _SqliteCopy(data_dir / "sendara.db")

    async def populate(self, api, name):
        resources = await make_resources(self._app, api, name, **self._servers)
        self.keep()
        return resources

    def keep(self):
        self._copy.take()
        self._version = self._copy.version()

    def rows(self):
        """Returns the present rows of every table, each with its table's name in front."""
        return {
            (table, *row)
            for table in databases.TABLES
            for row in self._copy.live.execute(f"SELECT * FROM {table}")
        }

    def has_changed(self):
        """Says whether the database has changed since it was saved or reset."""
        return self._copy.version() != self._version

    async def reset(self):
        """Lets the loops finish, and resets the database to the saved state. No id is reused."""
        await self._app.settle()
        if self.has_changed():
            self._copy.reset()
            self._version = self._copy.version()

    def close(self):
        self._copy.close()


class _SqliteCopy:
    def __init__(self, path):
        self.live = sqlite3.connect(path)
        self.live.execute("PRAGMA synchronous = OFF")
        self._kept = sqlite3.connect(":memory:")

    def take(self):
        self.live.backup(self._kept)

    def version(self):
        return self.live.execute("PRAGMA data_version").fetchall()

    def reset(self):
        last = self.live.execute("SELECT name, seq FROM sqlite_sequence").fetchall()
        with self._kept:
            self._kept.execute("DELETE FROM sqlite_sequence")
            self._kept.executemany("INSERT INTO sqlite_sequence VALUES (?, ?)", last)
        self._kept.backup(self.live)

    def close(self):
        self.live.close()
        self._kept.close()


class _PostgresCopy:
    _VERSIONS = " UNION ALL ".join(
        f"SELECT '{table}', md5(string_agg(t::text, '' ORDER BY t::text)) FROM {table} t"
        for table in databases.TABLES
    )

    def __init__(self, url):
        self.live = Server(url).connect()
        self.live.execute("SET session_replication_role = replica")  # foreign keys are not checked

    def take(self):
        self.live.execute("DISCARD TEMP")
        for table in databases.TABLES:
            self.live.execute(f"CREATE TEMP TABLE kept_{table} AS TABLE {table}")
        self._kept = self.version()

    def version(self):
        return set(map(tuple, self.live.execute(self._VERSIONS, prepare=True)))

    def reset(self):
        with self.live.transaction():
            for table, _ in self.version() - self._kept:
                self.live.execute(f"DELETE FROM {table}; INSERT INTO {table} TABLE kept_{table}")

    def close(self):
        self.live.close()


@pytest.fixture
async def checkpoint(app, relay, dns, receiver, smtp, monkeypatch):
    await app.restart(push={"contact": "mailto:ops@acme.test"})
    restrict_network(monkeypatch, relay.port, receiver.port, smtp.port, port_of(dns))
    with closing(Checkpoint(app, dns=dns, receiver=receiver, relay=relay, smtp=smtp)) as checkpoint:
        yield checkpoint


@pytest.fixture
async def resources(app, checkpoint):
    return await checkpoint.populate(app, "ownmark")
