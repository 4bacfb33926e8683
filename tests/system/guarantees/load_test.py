"""Runs the real program under the mixed load, and checks the mail and webhooks that left it."""

import asyncio
import random
import re
import shutil
from collections import Counter
from contextlib import asynccontextmanager

from tests.support.clients.smtp import SmtpClient
from tests.support.harness import databases
from tests.support.harness.waiting import until
from tests.system.guarantees import recounts
from tests.system.guarantees.load import Load
from tests.system.guarantees.recorders import EVENT_TYPES, Recorder

CONNECTIONS = 8


class LoadTest:
    def __init__(self, program, relay, receiver, seed):
        self.program = program
        self.chance = random.Random(seed)
        self.seen = Recorder(relay, receiver)
        self._receiver = receiver
        self._data_dir = program.folder / "data"
        self._smtp = SmtpClient(self._data_dir)
        self._unpacked = program.folder / "unpacked"
        self._unpacked.mkdir()
        self.awaiting_reply = set()  # recipients whose mail the relay has
        self._take_time_over_mail(relay, random.Random(seed))
        program.env["TMPDIR"] = str(self._unpacked)
        program.configure(
            relay.port,
            {"connections": CONNECTIONS},
            outbound={"allow_hosts": ["127.0.0.1"]},
            smtp_server={"port": self._smtp.port, "tls": "none"},
            delivery={"retry_seconds": [1]},
            webhooks={"retry_seconds": [1] * 1000},
        )

    @asynccontextmanager
    async def under_load(self, *, clients, pause):
        """Runs the load, in which each client pauses for `pause` seconds on average."""
        self.api, _ = await asyncio.gather(self.program.client(), self.program.start())
        self.load = Load(self.api, self._smtp, random.Random(self.chance.random()))
        await self.load.prepare(self._receiver)
        async with asyncio.TaskGroup() as group:
            group.create_task(self.load.run(clients, pause))
            yield
            self.load.is_running = False

    async def stop(self, signal_number):
        code = await self.program.stop(signal_number)
        for leftover in self._unpacked.iterdir():  # of the binary, which systemd's unit clears too
            shutil.rmtree(leftover, ignore_errors=True)
        self.seen.collect()
        return code

    async def catch_up(self):
        """Pauses the load until the outbox is empty.

        Under a lasting backlog, runs would wait up to ten minutes between their mails.
        """
        self.load.is_paused = True
        await until(lambda: not self._rows("SELECT 1 FROM outbox"), seconds=180, interval=0.05)
        self.load.is_paused = False
        self.seen.collect()

    async def verdict(self):
        """Waits for the work to end, checks every promise, and returns the figures."""
        await until(
            lambda: not self._rows(f"{recounts.UNFINISHED} LIMIT 1"), seconds=180, interval=0.1
        )
        self.seen.collect()
        messages = await self.api.messages()
        self._check_mail(messages)
        self._check_webhooks(messages)
        with databases.snapshot(self._data_dir) as rows:
            recounts.audit(rows)
            assert databases.server() or rows("PRAGMA integrity_check") == [("ok",)]
        assert re.findall(".*(?:level=error|Traceback).*", self.program.log) == []
        in_doubt = [(m["to"], m["subject"]) for m in messages if m["status"] == "unconfirmed"]
        doubts = re.findall(r'in flight at the stop" count=(\d+)', self.program.log)
        return {
            "messages": len(messages),
            "mails at the relay": self.seen.copies.total(),
            "transactional sent twice": self.seen.copies.total() - len(self.seen.copies),
            "unconfirmed": len(in_doubt),
            "unconfirmed and not at the relay": sum(
                one not in self.seen.copies for one in in_doubt
            ),
            "most in doubt at one start": max(map(int, doubts), default=0),
            "events": len(self.seen.events),
            "callbacks repeated": self.seen.callbacks - len(self.seen.events),
        }

    def _take_time_over_mail(self, relay, chance):
        """Slows the relay down, so that some kills fall between the end of DATA and its reply."""
        take = relay.handle_DATA

        async def take_slowly(server, session, envelope):
            await asyncio.sleep(chance.uniform(0, 0.01))
            reply = await take(server, session, envelope)
            self.awaiting_reply |= (recipients := set(envelope.rcpt_tos))
            try:
                await asyncio.sleep(chance.uniform(0, 0.01))
            finally:
                self.awaiting_reply -= recipients
            return reply

        relay.handle_DATA = take_slowly

    def _check_mail(self, messages):
        copies = self.seen.copies
        by_mail_key = {(one["to"], one["subject"]): one for one in messages}
        assert len(by_mail_key) == len(messages), "a mail was admitted twice"
        assert copies.keys() - by_mail_key.keys() == set(), "mail left, and is not on record"
        assert self.load.owed - by_mail_key.keys() == set(), "accepted mail is lost"
        assert self.load.restricted & copies.keys() == set(), "mail passed an opt-out"
        resent = {message for message, kind in self.seen.events.values() if kind == "resent"}
        for mail_key, message in by_mail_key.items():
            may_repeat = message["id"] in resent and message["message_type"] == "transactional"
            assert copies[mail_key] <= 1 + may_repeat, f"silently sent twice: {message}"
            assert len(self.seen.ids[mail_key]) <= 1, f"a copy has another Message-ID: {message}"
            if message["status"] == "failed":
                assert mail_key not in self.load.owed, f"accepted mail has failed: {message}"
                assert not copies[mail_key], f"it has left, and is said to have failed: {message}"
            elif message["status"] != "unconfirmed":
                assert copies[mail_key], f"it is said to have left, and has not: {message}"

    def _check_webhooks(self, messages):
        told = set(self.seen.events.values())
        untold = [one for one in messages if (one["id"], one["status"]) not in told]
        assert untold == [], "no callback told of an outcome"
        happened = self._rows("SELECT type, count(*) FROM events GROUP BY type")
        heard = Counter(kind for _, kind in self.seen.events.values())
        assert heard == {kind: n for kind, n in happened if kind in EVENT_TYPES}

    def _rows(self, sql):
        with databases.snapshot(self._data_dir) as rows:
            return rows(sql)


def report(title, figures):
    print(f"\n{title}", *(f"  {name}: {value}" for name, value in figures.items()), sep="\n")
