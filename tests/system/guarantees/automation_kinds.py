"""Wraps an automation of each API in one small interface.

A mail's subject names its step, and also its run where an event can carry a number.
"""

from collections import Counter
from itertools import count

from tests.support.clients import flows, omnisend, sequences
from tests.support.clients.api import SENDER


class Series:
    def __init__(self, app):
        self.app = app
        self.entries = Counter()  # the most runs that an address can have had with one subject
        self.is_paused = False

    async def pause(self, paused):
        if paused != self.is_paused:
            await self.switch(paused)
            self.is_paused = paused

    async def switch(self, paused):
        await self.app.post(f"{self.path}/{'pause' if paused else 'activate'}")


class Drip(Series):
    SHAPES = ("mwm", "mmwm", "wm", "mwmwm")

    async def make(self):
        self._body = {"name": "Drip", "from_email": SENDER, "trigger_type": "tag_added"}
        self._body["trigger_config"] = {"tag": "drip"}
        self._entered = set()
        made = await self.app.create("/v1/automations", self._shaped(0))
        self.path = f"/v1/automations/{made['id']}"
        await self.switch(paused=False)

    async def enter(self, address, contact_id):
        self.entries[address] += contact_id not in self._entered
        self._entered.add(contact_id)
        for tags in ([], ["drip"]):
            await self.app.update_contact(contact_id, tags=tags)

    async def edit(self, number):
        await self.app.put(self.path, self._shaped(number))

    def _shaped(self, number):
        steps = [
            {"type": "email", "subject": f"drip {position}", "body_text": "Hi"}
            if kind == "m"
            else {"type": "wait", "hours": 1}
            for position, kind in enumerate(self.SHAPES[number % len(self.SHAPES)])
        ]
        return self._body | {"steps": steps}


class Sequence(Series):
    async def make(self):
        self._mails = (sequences.mail(f"sequence {number}") for number in count())
        steps = next(self._mails), sequences.delay(), next(self._mails)
        self._sequence = await sequences.Sequence.make(self.app, *steps)

    async def enter(self, address, contact_id):
        path, body = f"{self._sequence.path}/add_subscriber", {"subscriber": {"email": address}}
        reply = await self.app.request("POST", path, json=body)
        assert reply.status_code < 500
        self.entries[address] += reply.is_success

    async def edit(self, number):
        """Adds a step, removes the first, or moves the first to the end, ahead of the runs."""
        _, first, *others = await self._sequence.steps()
        if number % 3 == 0 or not others:
            await self._sequence.add(next(self._mails))
        elif number % 3 == 1:
            await self._sequence.remove(first["id"])
        else:
            await self._sequence.move(first["id"], others[-1]["id"])

    async def switch(self, paused):
        await self._sequence.patch(active=not paused)


class Omnisend(Series):
    async def make(self):
        self._shop, self._runs = await omnisend.Shop.open(self.app), count()
        first, second = (self._shop.email(f"omnisend {n} of [[ event.run ]]") for n in range(2))
        self._made = await self._shop.start(first, omnisend.delay(), second)

    async def enter(self, address, contact_id):
        self.entries[address] = 1
        await self._shop.event(email=address, properties={"run": next(self._runs)})

    async def edit(self, number):
        was_paused, path = self.is_paused, f"{omnisend.ROOT}/{self._made['id']}"
        await self.pause(True)
        blocks = (await self.app.get(path))["blocks"]
        mails = [one for one in blocks if one["type"] == "action"][::-1]
        blocks = [mails.pop(0) if one["type"] == "action" else one for one in blocks]
        await self.app.put(f"{path}/blocks", {"blocks": blocks})
        await self.pause(was_paused)

    async def switch(self, paused):
        await (self._shop.disable if paused else self._shop.enable)(self._made)


class Flow(Series):
    RULES = {"triggers": [{"type": "event", "name": "flow"}], "reentry": "always"}

    async def make(self):
        self._runs = count()
        self._flow = await flows.Flow.start(self.app, *self._steps(0), **self.RULES)
        self.path = self._flow.path

    async def enter(self, address, contact_id):
        self.entries[address] = 1
        await flows.post_event(self.app, "flow", address, {"run": next(self._runs)})

    async def edit(self, number):
        await self._flow.replace(*self._steps(number), **self.RULES)

    def _steps(self, turned_by):
        a, b, c = (flows.email(f"flow {key} of {{{{ event.run }}}}", key=key) for key in "abc")
        steps = [a, flows.wait(hours=1, key="wait"), b, c]
        return steps[turned_by % 4 :] + steps[: turned_by % 4]


KINDS = {"drip": Drip, "sequence": Sequence, "omnisend": Omnisend, "flow": Flow}
