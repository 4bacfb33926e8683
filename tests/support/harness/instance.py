"""Runs the whole daemon inside the test's event loop, on a real database and a manual clock."""

import asyncio
from contextlib import AsyncExitStack, asynccontextmanager
from datetime import timedelta

import httpx

from sendara import daemon
from sendara.accounts import accounts, keys
from sendara.accounts.caller import Caller
from sendara.config import Settings
from sendara.db import Tx
from sendara.delivery.relays import relays
from tests.support.clients.api import SENDER, Api
from tests.support.harness import databases
from tests.support.harness.waiting import until

PUBLIC_URL = "https://mail.acme.test"


def usual_settings(relay, dns):
    return {
        "server": {"public_url": PUBLIC_URL},
        "sender": {"default_from": SENDER, "postal_address": "1 Main St, Springfield"},
        "relays": [{"name": "main", "host": "127.0.0.1", "port": relay.port, "tls": "none"}],
        "limits": {"requests_per_second": 0},
        "outbound": {"allow_hosts": ["127.0.0.1"]},
        "backups": {"every_hours": 0},
        "dns": {"nameservers": [dns.address]},
    }


def ensure_account(tx, name, **profile):
    """Creates the named account if it does not exist, and returns its id."""
    if name not in [known.name for known in accounts.every(tx)]:
        accounts.create(tx, name, accounts.Profile(**profile))
    return accounts.named(tx, name).id


class Instance(Api):
    def __init__(self, data_dir, clock, settings):
        transport = httpx.ASGITransport(self.serve, client=("192.0.2.7", 4000))
        super().__init__(httpx.AsyncClient(transport=transport, base_url=PUBLIC_URL), key=None)
        self.clock = clock
        self.settings = {"data_dir": data_dir, **settings}
        self.daemon = None
        self._stack = AsyncExitStack()

    @property
    def db(self):
        return self.daemon.db

    async def start(self, *, loops=True):
        self.settings["database"] = {"url": databases.url_of(self.settings["data_dir"])}
        settings = Settings.model_validate(self.settings)
        self.daemon = await self._stack.enter_async_context(daemon.prepared(settings, self.clock))
        self._stack.push_async_callback(self.daemon.stop)
        await self.daemon.listen_for_mail()
        if loops:
            self.daemon.scheduler.start()
        self.key = self.key or (await self.client()).key

    async def stop(self):
        await self._stack.aclose()

    async def restart(self, *, loops=True, relay=None, **sections):
        """Restarts the daemon with changed settings.

        The keyword `relay` changes the first relay's settings, and any other keyword changes the
        section of that name.
        """
        await self.stop()
        if relay:
            self.settings["relays"][0] |= relay
        for name, values in sections.items():
            old = self.settings.get(name, {})
            self.settings[name] = old | values if isinstance(values, dict) else values
        await self.start(loops=loops)

    async def settle(self):
        """Returns once nothing more happens without a request or the passing of time."""
        await until(lambda: self.daemon.idle)

    async def advance(self, **duration):
        await self.settle()
        self.clock.advance(**duration)
        await self.settle()

    async def pass_time(self, **duration):
        """Advances the clock, stopping whenever a run is due so that waits in a row add up."""
        end = self.clock.now() + timedelta(**duration) // timedelta(milliseconds=1)
        await self.settle()
        while (now := self.clock.now()) < end:
            [(due,)] = await self.rows(
                f"""SELECT min(due_at) FROM (SELECT due_at FROM runs WHERE reason IS NULL
                    UNION ALL SELECT due_at FROM quiet_timers) AS waits
                    WHERE due_at > {now}"""
            )
            await self.advance(seconds=(min(due or end, end) - now) / 1000)

    async def client(self, scope="admin", *, test=False, account="default", **profile):
        """Returns a client with another key, of this account or of a new one."""

        def make(tx):
            caller = Caller(ensure_account(tx, account, **profile))
            return keys.create(tx, caller, keys.Scope(scope), test_mode=test, name="")[1]

        return Api(self.http, await self.db.write(make))

    async def relay(self):
        """Returns the first relay's state, as `sendara status` reads it."""
        return (await self.db.read(relays.configured))[0].condition

    async def rows(self, sql):
        return [tuple(row) for row in await self.db.read(lambda tx: tx.all(sql))]

    async def row_counts(self):
        counts = (f"SELECT '{name}', count(*) FROM {name}" for name in databases.TABLES)
        return dict(await self.rows(" UNION ALL ".join(counts)))

    async def stored_bytes(self):
        """Returns all that the database stores, for searching.

        On SQLite that is the files' bytes. PostgreSQL keeps old rows for a while, so there it is
        only what can be selected.
        """
        if not databases.server():
            return b"".join(file.read_bytes() for file in self.settings["data_dir"].iterdir())
        with databases.snapshot(self.settings["data_dir"]) as rows:
            return repr([rows(f"SELECT * FROM {name}") for name in databases.TABLES]).encode()

    @asynccontextmanager
    async def without_table(self, name):
        """Hides a table for a while, so that every write to it fails."""
        await self.db.write(Tx.run, f"ALTER TABLE {name} RENAME TO hidden")
        yield
        await self.db.write(Tx.run, f"ALTER TABLE hidden RENAME TO {name}")

    async def serve(self, scope, receive, send):
        await self.daemon.app(scope, receive, send)
        await asyncio.sleep(0)
