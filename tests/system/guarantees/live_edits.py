"""Edits automations at random, and models which mail lies on a contact's path through each.

Every email has a subject of its own, by which the relay's mail is traced to its step.
"""

from itertools import count

from tests.support.clients import flows, omnisend, sequences
from tests.support.clients.api import SENDER

WAIT = "wait"


class Edited:
    """An automation, modelled as a row of (key, subject) pairs. A wait has the subject WAIT."""

    def __init__(self, app, chance, name):
        self.app, self.chance, self.name = app, chance, name
        self.is_paused = False
        self._numbers = count()
        self._removed = []
        self.row = [self.new_step(is_wait=n % 2) for n in range(5)]

    @property
    def rows(self):
        return [self.row]

    def path_of(self, is_vip):
        """Returns the subjects that a contact would get if they entered now."""
        return {subject for _, subject in self.row} - {WAIT}

    def new_step(self, is_wait=False, subject=None):
        number = next(self._numbers)
        return f"k{number}", WAIT if is_wait else subject or f"{self.name} {number}"

    def change(self):
        """Adds, removes or moves a step, or recreates one under a new key."""
        chance, source = self.chance, self.chance.choice(self.rows)
        kind = chance.choice(["add", "add again", "remove", "move", "move", "retype", "retype"])
        if kind == "add again" and self._removed:
            step = self.new_step(subject=self._removed.pop(chance.randrange(len(self._removed))))
        elif kind.startswith("add") or len(source) < 2:
            step = self.new_step(is_wait=chance.random() < 0.6)
        else:
            step = source.pop(chance.randrange(len(source)))
        if kind == "remove" and step[1] != WAIT:
            self._removed.append(step[1])
        if kind != "remove":
            step = self.new_step(subject=step[1]) if kind == "retype" else step
            target = chance.choice(self.rows)
            target.insert(chance.randint(0, len(target)), step)

    async def edit(self, change=None):
        """Makes and saves a random edit.

        If saving takes several requests, it returns the subjects that were missing in between.
        """
        if change:
            change(self)
        for _ in range(0 if change else self.chance.randint(1, 3)):
            self.change()
        return await self.save() or ()

    async def save(self):
        await self.app.post(f"{self.path}/preview", self.body())
        await self.app.put(self.path, self.body())

    async def switch(self):
        await self.app.post(f"{self.path}/{'activate' if self.is_paused else 'pause'}")
        self.is_paused = not self.is_paused


class Flow(Edited):
    """A flow with a quiet time, which may have a branch whose paths join again."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.paths, self.tail = [], []

    @property
    def rows(self):
        return [self.row, *self.paths, self.tail] if self.paths else [self.row]

    def path_of(self, is_vip):
        own = self.paths[not is_vip] if self.paths else []
        return {subject for _, subject in (*self.row, *own, *self.tail)} - {WAIT}

    def change(self):
        if self.chance.random() > 0.15:
            super().change()
        elif self.paths:
            self.row += self.chance.choice(self.paths) + self.tail
            self.paths, self.tail = [], []
        else:
            cut = self.chance.randint(1, len(self.row))
            self.row, self.tail, self._branch = self.row[:cut], self.row[cut:], self.new_step()[0]
            self.paths = [[self.new_step(is_wait=True), self.new_step()] for _ in range(2)]

    async def make(self):
        self.path = f"/v1/flows/{(await self.app.create('/v1/flows', self.body()))['id']}"
        await self.app.post(f"{self.path}/activate")

    def body(self):
        steps = self._linked(self.row, self._branch if self.paths else None)
        if self.paths:
            joined = self.tail[0][0] if self.tail else None
            yes, no = (path[0][0] for path in self.paths)
            is_vip = {"type": "branch", "condition": {"contact": {"tag": "vip"}}}
            steps.append(is_vip | {"key": self._branch, "next": yes, "otherwise": no})
            steps += [step for path in self.paths for step in self._linked(path, joined)]
            steps += self._linked(self.tail, None)
        rules = {"triggers": [flows.on_tag()], "quiet_time": {"minutes": 90}}
        return {"name": self.name, "steps": steps, **rules}

    @staticmethod
    def _linked(row, after):
        following = [*(key for key, _ in row[1:]), after]
        return [
            (flows.wait(hours=2) if subject == WAIT else flows.email(subject))
            | {"key": key, "next": next_key}
            for (key, subject), next_key in zip(row, following, strict=False)
        ]


class Drip(Edited):
    async def make(self):
        made = await self.app.create("/v1/automations", self.body())
        self.path = f"/v1/automations/{made['id']}"
        await self.app.post(f"{self.path}/activate")

    def body(self):
        steps = [
            {"type": "wait", "hours": 2}
            if subject == WAIT
            else {"type": "email", "subject": subject, "body_text": "Hi"}
            for _, subject in self.row
        ]
        trigger = {"trigger_type": "tag_added", "trigger_config": {"tag": "go"}}
        return {"name": self.name, "from_email": SENDER, "steps": steps, **trigger}


class Sequence(Edited):
    """A sequence, whose API changes one step at a time."""

    async def make(self):
        self._sequence = await sequences.Sequence.make(self.app, label=self.name, init_tag="go")
        self._entry, self._ids = (await self._sequence.steps())[0]["id"], {}
        self._saved = {}
        await self.save()

    async def switch(self):
        await self._sequence.patch(active=self.is_paused)
        self.is_paused = not self.is_paused

    async def save(self):
        gone = {key: self._saved[key] for key in sorted(self._saved.keys() - dict(self.row))}
        self._saved = dict(self.row)
        for key in gone:
            await self._sequence.remove(self._ids.pop(key))
        above = self._entry
        for key, subject in self.row:
            if key not in self._ids:
                step = sequences.delay(7200) if subject == WAIT else sequences.mail(subject)
                self._ids[key] = await self._sequence.add(step, parent_id=above)
            elif await self._parent_of(key) != above:
                await self._sequence.move(self._ids[key], above)
            above = self._ids[key]
        return gone.values()

    async def _parent_of(self, key):
        return (await self.app.get(f"{self._sequence.path}/steps/{self._ids[key]}"))["parent_id"]


class Omnisend(Edited):
    """An Omnisend automation, which has to be disabled for each edit."""

    async def make(self):
        self._shop, self._blocks = await omnisend.Shop.open(self.app), {}
        self._made = await self._shop.start(*self._as_blocks(), name=self.name)
        self._keep(self._made)

    async def save(self):
        await self._shop.disable(self._made)
        path = f"{omnisend.ROOT}/{self._made['id']}/blocks"
        self._keep(await self.app.put(path, {"blocks": self._as_blocks()}))
        if not self.is_paused:
            await self._shop.enable(self._made)

    async def switch(self):
        await (self._shop.enable if self.is_paused else self._shop.disable)(self._made)
        self.is_paused = not self.is_paused

    def _as_blocks(self):
        blocks = [
            self._blocks.get(key)
            or (omnisend.delay(2) if subject == WAIT else self._shop.email(subject))
            for key, subject in self.row
        ]
        return [*blocks, omnisend.add_tag()]  # a delay may not come last

    def _keep(self, workflow):
        self._blocks = dict(zip(dict(self.row), workflow["blocks"], strict=False))


KINDS = {"flow": Flow, "drip": Drip, "sequence": Sequence, "omnisend": Omnisend}
