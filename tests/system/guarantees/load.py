"""Puts a mixed load on every entry point, and records which mail the daemon has accepted.

Each pair of recipient and subject is requested only once, so the relay can recognise a duplicate.
"""

import asyncio
import smtplib
from contextlib import suppress
from itertools import count, cycle

import httpx

from tests.support.clients import flows, omnisend, sequences
from tests.support.clients.api import SENDER, addresses
from tests.support.clients.imports import stage
from tests.support.clients.smtp import raw_mail
from tests.system.guarantees.recorders import EVENT_TYPES

_NO_ANSWER = (httpx.TransportError, OSError, smtplib.SMTPException)
_DRIP = ("drip 1", "drip 2")
_BATCH = 20


class Load:
    def __init__(self, api, smtp, chance):
        self.owed = set()  # the recipient and subject of each accepted mail
        self.restricted = set()  # asked for after their recipient's opt-out was acknowledged
        self.unanswered = 0
        self.is_running = True
        self.is_paused = False
        self._api, self._smtp, self._chance = api, smtp, chance
        self._numbers = count()
        self._readers, self._opted_out = [], []
        seldom = [self._broadcast, self._newsletter, self._import, self._opt_out, self._submit]
        often = [self._send, self._offer, self._tag, self._enrol, self._event]
        jobs = seldom + often * 2 + [self._send] * 5
        chance.shuffle(jobs)
        self._jobs = cycle(jobs)

    async def prepare(self, receiver):
        api = self._api
        await api.create("/v1/webhooks", {"endpoint_url": receiver.url, "event_types": EVENT_TYPES})
        steps = [{"type": "email", "subject": one, "body_text": "Hi"} for one in _DRIP]
        trigger = {"trigger_type": "tag_added", "trigger_config": {"tag": "drip"}}
        drip = await api.create(
            "/v1/automations", {"name": "D", "from_email": SENDER, "steps": steps, **trigger}
        )
        await api.post(f"/v1/automations/{drip['id']}/activate")
        await flows.Flow.start(api, flows.wait(seconds=1), flows.email("flow"), flows.tag("drip"))
        self._sequence = await sequences.Sequence.make(api, sequences.mail("sequence"))
        self._shop = await omnisend.Shop.open(api)
        await self._shop.start(self._shop.email("order [[ event.n ]]"))
        await self._shop.contact("buyer@example.com")
        self._list_id = await api.list()
        for address in addresses(_BATCH):
            await self._join(address)

    async def run(self, clients, pause):
        async def work():
            while self.is_running:
                if not self.is_paused:
                    await self._one_job()
                await asyncio.sleep(self._chance.uniform(0, 2 * pause))

        await asyncio.gather(*(work() for _ in range(clients)))

    async def _one_job(self):
        try:
            await next(self._jobs)(next(self._numbers))
        except _NO_ANSWER:
            self.unanswered += 1
            await self._wait_for_the_daemon()

    async def _wait_for_the_daemon(self):
        while True:
            with suppress(httpx.TransportError):
                reply = await self._api.request("GET", "/healthz")
                if reply.is_success:
                    return
                assert "Sendara is stopping" in reply.text
            await asyncio.sleep(0.1)

    async def _insist(self, request):
        """Repeats an idempotent request until it is answered, as a careful client does."""
        while True:
            try:
                return await request()
            except _NO_ANSWER:
                self.unanswered += 1
                await self._wait_for_the_daemon()

    async def _send(self, n, kind="transactional"):
        to, subject = f"single{n}@example.com", kind
        fields = {"subject": subject, "message_type": kind, "idempotency_key": f"key-{n}"}
        await self._insist(lambda: self._api.send(to, **fields))
        self.owed.add((to, subject))

    async def _offer(self, n):
        await self._send(n, "marketing")

    async def _submit(self, n):
        to = f"smtp{n}@example.com"
        data = raw_mail(To=to, Subject="transactional", Message_ID=f"<{n}@shop.test>")

        async def submit():
            reply = await self._smtp.deliver(
                data, to, sender="shop@acme.test", tls=False, key=self._api.key
            )
            if reply.startswith("421"):
                raise ConnectionError(reply)
            assert reply.startswith("250"), reply

        await self._insist(submit)
        self.owed.add((to, "transactional"))

    async def _broadcast(self, n):
        everyone = addresses(_BATCH, f"guest{n}-")
        await self._api.broadcast(everyone, subject="news")
        self.owed |= {(to, "news") for to in everyone}

    async def _newsletter(self, n):
        subject, readers = f"issue {n}", self._readers.copy()
        self.restricted |= {(to, subject) for to in self._opted_out[-_BATCH:]}
        await self._api.broadcast(audience_list_id=self._list_id, subject=subject)
        self.owed |= {(to, subject) for to, _ in set(readers) & set(self._readers)}

    async def _opt_out(self, n):
        """Adds a reader, and opts out the oldest one, whose pending mail is then not expected."""
        await self._join(f"member{n}@example.com")
        address, contact_id = self._readers.pop(0)
        self.owed -= {one for one in self.owed if one[0] == address}
        await self._insist(
            lambda: self._api.update_contact(contact_id, email_consent="unsubscribed")
        )
        self._opted_out.append(address)

    async def _join(self, address):
        contact_id = await self._api.contact(address)
        await self._api.join(self._list_id, contact_id)
        self._readers.append((address, contact_id))

    async def _import(self, n):
        """Imports contacts, mostly inline, because each file needs a process of its own."""
        everyone = addresses(5, f"row{n}-")
        if self._chance.random() < 0.1:
            staged = await stage(
                self._api, "email,tags\n" + "".join(f"{a},drip\n" for a in everyone)
            )
            await self._api.post("/v1/contacts/import", staged | {"wait": False}, 202)
        else:
            rows = [{"email": address, "tags": ["drip"]} for address in everyone]
            await self._api.post("/v1/contacts/import/inline", {"rows": rows})
        self.owed |= {(to, subject) for to in everyone for subject in _DRIP}

    async def _tag(self, n):
        to = f"tagged{n}@example.com"
        await self._api.contact(to, tags=["go"])
        self.owed |= {(to, subject) for subject in ("flow", *_DRIP)}

    async def _enrol(self, n):
        to = f"pupil{n}@example.com"
        await self._sequence.enrol(to)
        self.owed.add((to, "sequence"))

    async def _event(self, n):
        await self._shop.event(email="buyer@example.com", properties={"n": n})
        self.owed.add(("buyer@example.com", f"order {n}"))
