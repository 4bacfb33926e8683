"""The daemon with its relay and receiver, and every action that the model can take on them."""

import asyncio
from contextlib import asynccontextmanager
from itertools import count

from sendara.core.clock import HOUR, format_time
from tests.support.clients.api import addresses, send_request
from tests.support.fakes.dns import NameServer
from tests.support.fakes.receiver import Receiver
from tests.support.fakes.relay import Relay
from tests.support.harness.clock import ManualClock
from tests.support.harness.instance import Instance, usual_settings
from tests.support.harness.waiting import until
from tests.system.guarantees import recounts
from tests.system.guarantees.automation_kinds import KINDS
from tests.system.guarantees.invariants import Invariants
from tests.system.guarantees.recorders import EVENT_TYPES

PEOPLE = addresses(3)


class Scenario:
    @classmethod
    @asynccontextmanager
    async def open(cls, data_dir):
        relay, dns = Relay(), await NameServer.start()
        await relay.start()
        app = Instance(data_dir, ManualClock(), usual_settings(relay, dns))
        app.settings["relays"][0]["connections"] = 3
        async with Receiver() as receiver:
            await app.start()
            scenario = cls(app, relay, receiver)
            try:
                await scenario._populate()
                yield scenario
            finally:
                await relay.stop()
                await app.stop()
                dns.stop()

    def __init__(self, app, relay, receiver):
        self._app, self._relay, self._receiver = app, relay, receiver
        self._series = {name: kind(app) for name, kind in KINDS.items()}
        self._promises = Invariants(app, relay, receiver, self._series)
        self._numbers = count()
        self._broadcasts = {}  # their subjects, by id
        self._is_relay_down = False
        self._refused_callbacks = set()

    async def _populate(self):
        app, hook = self._app, {"endpoint_url": self._receiver.url, "event_types": EVENT_TYPES}
        await app.create("/v1/webhooks", hook)
        self._ids = {one: await app.contact(one, email_consent="subscribed") for one in PEOPLE}
        self._list_id = await app.list(*self._ids.values())
        for series in self._series.values():
            await series.make()

    async def send(self, to, marketing, later=False):
        subject = f"{'offer' if marketing else 'receipt'} {next(self._numbers)}"
        request = send_request(to, subject=subject, idempotency_key=subject)
        request["message_type"] = "marketing" if marketing else "transactional"
        if later:
            request["scheduled_at"] = format_time(self._app.clock.now() + HOUR)
        if await self._try("POST", "/v1/send", request):
            self._promises.owed.add((to, subject))
            await self._try("POST", "/v1/send", request)  # as after a lost reply

    async def broadcast(self, guests):
        subject, inline = f"news {next(self._numbers)}", [*addresses(guests, "guest"), PEOPLE[0]]
        made = await self._app.broadcast(inline, subject=subject, audience_list_id=self._list_id)
        self._broadcasts[made] = subject
        self._promises.owed |= {(to, subject) for to in addresses(guests, "guest")}

    async def control(self, verb, number):
        if not self._broadcasts:
            return
        broadcast_id, subject = [*self._broadcasts.items()][-1 - number % len(self._broadcasts)]
        if verb in ("release", "resend"):
            self._promises.lift(("held" if verb == "release" else "aborted", subject))
        if await self._try("POST", f"/v1/broadcasts/{broadcast_id}/{verb}"):
            if verb == "abort":
                self._promises.lift(("held", subject))
            if verb in ("hold", "abort"):
                self._promises.restrict(("held" if verb == "hold" else "aborted", subject))

    async def enter(self, kind, address):
        await self._series[kind].enter(address, self._ids[address])

    async def edit(self, kind, number):
        await self._series[kind].edit(number)

    async def pause(self, kind, paused):
        await self._series[kind].pause(paused)

    async def opt_out(self, address, way):
        mails = [
            m for m in self._relay.received if m.recipient == address and m["List-Unsubscribe"]
        ]
        if way == "link" and mails:
            click = {"List-Unsubscribe": "One-Click"}
            assert (await self._app.http.post(mails[0].unsubscribe_url, data=click)).is_success
        elif way == "import":
            await self._import(address, email_consent="unsubscribed")
        else:
            await self._app.update_contact(self._ids[address], email_consent="unsubscribed")
        self._promises.restrict(("unsubscribed", address))

    async def opt_in(self, address):
        self._promises.lift(("unsubscribed", address))
        self._promises.lift(("recipient_suppressed", address))
        await self._try("DELETE", f"/v1/suppressions?channel=email&recipient={address}")
        await self._app.post("/api/v1/subscribers/resubscribe", {"email": address})

    async def suppress(self, address):
        await self._app.suppress(address)
        self._promises.restrict(("recipient_suppressed", address))

    async def import_again(self, address, deleted_first):
        """Imports the contacts again as subscribers, which must end no opt-out."""
        if deleted_first:
            await self._app.delete(f"/v1/contacts/{self._ids[address]}")
        await self._import(address, email_consent="subscribed")
        contacts = (await self._app.get("/v1/contacts"))["contacts"]
        self._ids = {one["email"]: one["id"] for one in contacts}

    async def cap_spend(self, messages):
        cap = {} if messages is None else {"hard_limit_micros": messages * recounts.PRICE}
        await self._app.put("/v1/spend-caps", cap)

    async def break_relay(self, stage, answer, times):
        self._relay.answer(stage, answer, times=times)

    async def stop_relay(self):
        self._is_relay_down = True
        await self._relay.stop()

    async def break_receiver(self):
        self._receiver.reply = self._refuse_first_tries

    async def repair_relay(self):
        self._relay.behave()
        if self._is_relay_down:
            await self._relay.start()
            self._is_relay_down = False

    async def jump(self, seconds):
        if seconds < 0:
            self._app.clock.step_back(days=-seconds / 86_400)
        self._app.clock.advance(seconds=max(seconds, 5))

    async def restart(self):
        """Restarts the daemon. If a reply is hanging, the daemon loses it, as in a crash."""
        stopping = asyncio.create_task(self._app.stop())
        await until(
            lambda: stopping.done() or (self._relay.hanging and self._app.clock.advance(seconds=1))
        )
        await stopping
        await self._app.start()

    async def check(self):
        """Lets the daemon get as far as it can, even to mid-exchange, and checks the invariants."""
        daemon, relay = self._app.daemon, self._relay
        await until(
            lambda: daemon.idle or (relay.hanging and daemon.scheduler.idle and daemon._poster.idle)
        )
        self._promises.check()

    async def finish(self):
        """Removes every obstacle, and checks that all accepted work comes to its end."""
        await self.repair_relay()
        # One that went on refusing would get a single callback for each move of the clock.
        self._receiver.reply, self._receiver.status = lambda _: {}, 200
        await self.cap_spend(None)
        for number in range(len(self._broadcasts)):
            await self.control("release", number)
        for kind in KINDS:
            await self.pause(kind, False)
        for _ in range(100):
            await self._app.advance(days=1)
            if not await self._app.rows(recounts.UNFINISHED):
                break
        await self._promises.check_the_end(self._broadcasts)

    def _refuse_first_tries(self, call):
        self._receiver.status = 200 if call.body in self._refused_callbacks else 500
        if self._receiver.status == 500:
            self._refused_callbacks.add(self._receiver.calls.pop().body)
        return {}

    async def _import(self, address, **fields):
        body = {"rows": [{"email": address, **fields}], "list_id": self._list_id}
        assert (await self._app.post("/v1/contacts/import/inline", body))["error_count"] == 0

    async def _try(self, method, path, body=None):
        """Makes a request that the daemon may refuse, but must not fail on."""
        reply = await self._app.request(method, path, json=body)
        assert reply.is_success or reply.status_code in (402, 404, 409, 422), reply.text
        return reply.is_success
