"""Live automations are edited, paused and resumed at random, from a seed.

Whatever happens, no mail goes twice, and nobody is lost without a recorded reason. A contact is
owed a run if they were triggered while the automation ran, and owed each mail that was on their
path from then to the end of the test.
"""

from collections import Counter, defaultdict
from random import Random

import pytest

from sendara.automations import automations
from sendara.automations.live_edits import missed_steps, run_mover
from sendara.automations.store import duplicate_messages
from tests.support.clients.flows import Flow, post_event, subjects
from tests.support.harness.soak import scaled
from tests.system.guarantees.live_edits import KINDS

ACTIONS = {"enter": 1, "edit": 6, "switch": 1, "pass_time": 6, "settle": 1}


class History:
    def __init__(self, app, relay, kind, seed):
        self._app, self._relay, self._chance = app, relay, Random(f"{kind} {seed}")
        self._automation = KINDS[kind](app, self._chance, kind)
        self._owed = {}  # by address, the subjects that have been on their path all along
        self._vips = set()
        self._subjects = defaultdict(set)  # that each key has had

    async def play(self, length):
        await self.begin()
        for action in self._chance.choices([*ACTIONS], [*ACTIONS.values()], k=length):
            await getattr(self, action)()
            if self._automation.is_paused and self._chance.random() < 0.2:
                await self.switch()
        await self.finish()

    async def begin(self):
        await self._automation.make()
        self._flow = Flow(self._app, (await self._app.get("/v1/flows"))["flows"][0]["id"])
        await self._note_steps()

    async def finish(self):
        if self._automation.is_paused:
            await self.switch()
        await self._app.settle()
        while (await self._flow.report())["runs"].get("active") or await self._has_timers():
            await self._app.advance(hours=6)
        await self._check()

    async def enter(self):
        if not self._automation.is_paused:
            address, is_vip = f"p{len(self._owed)}@example.com", self._chance.random() < 0.5
            tags = ["go", "vip"] if is_vip else ["go"]
            await self._app.contact(address, tags=tags, email_consent="subscribed")
            await post_event(self._app, "go", address)
            self._owed[address] = self._automation.path_of(is_vip)
            self._vips |= {address} if is_vip else set()

    async def edit(self, change=None):
        """Edits without waiting for the engine, so runs may be between steps or behind an edit."""
        interrupted = await self._automation.edit(change)
        await self._note_steps()
        for address, owed in self._owed.items():
            owed &= self._automation.path_of(address in self._vips).difference(interrupted)

    async def switch(self):
        await self._automation.switch()

    async def pass_time(self):
        await self.enter()
        await self._app.advance(hours=1)

    async def settle(self):
        await self._app.settle()

    async def _has_timers(self):
        return (await self._app.row_counts())["quiet_timers"]

    async def _note_steps(self):
        for step in (await self._app.get(self._flow.path))["steps"]:
            self._subjects[step["key"]].add(step.get("subject"))

    async def _check(self):
        runs = {run["email"]: run for run in await self._flow.runs()}
        for address, owed in self._owed.items():
            got = Counter(subjects(self._relay, address))
            assert max(got.values(), default=1) == 1, f"a mail went twice: {address}, {got}"
            assert address in runs, f"a contact was lost before their run: {address}"
            run = runs[address]
            missed = [one["step"] for one in run["log"] if one["reason"] == "missed_by_edit"]
            unexplained = owed.difference(got, *(self._subjects[key] for key in missed))
            if run["status"] == "completed":
                assert not unexplained, f"a mail was lost without a reason: {unexplained}, {run}"
            else:
                assert (run["status"], run["reason"]) == ("cancelled", "step_removed"), run


@pytest.fixture(autouse=True)
def _move_runs_two_at_a_time(monkeypatch):
    """Shrinks the batch, so that even with few runs an edit can overlap the one before."""
    monkeypatch.setattr(run_mover, "_BATCH_SIZE", 2)


@pytest.mark.parametrize("seed", range(scaled(1, 8)))
@pytest.mark.parametrize("kind", KINDS)
async def test_nobody_is_lost_and_no_mail_goes_twice(app, relay, kind, seed):
    await History(app, relay, kind, seed).play(scaled(30, 120))


def forget_the_mail_of_removed_steps(monkeypatch):
    monkeypatch.setattr(duplicate_messages, "already_sent", lambda *_: set())


def record_no_missed_mail(monkeypatch):
    monkeypatch.setattr(missed_steps, "record", lambda *_: None)


def drop_the_timers_at_a_pause(monkeypatch):
    monkeypatch.setitem(automations.set_status.__kwdefaults__, "keep_timers", False)


BROKEN_GUARDS = {
    forget_the_mail_of_removed_steps: "a mail went twice",
    record_no_missed_mail: "a mail was lost without a reason",
    drop_the_timers_at_a_pause: "a contact was lost before their run",
}


def retype_the_first_mail_and_move_up_the_second(automation):
    first, pause, second, *rest = automation.row
    automation.row = [second, pause, *rest, automation.new_step(subject=first[1])]


@pytest.mark.parametrize(("sabotage", "complaint"), BROKEN_GUARDS.items())
async def test_a_broken_guard_is_caught(app, relay, monkeypatch, sabotage, complaint):
    sabotage(monkeypatch)
    history = History(app, relay, "flow", seed=0)
    await history.begin()
    for action in ("pass_time", "switch", "switch", "pass_time"):
        await getattr(history, action)()
    await history.edit(retype_the_first_mail_and_move_up_the_second)
    with pytest.raises(AssertionError, match=complaint):
        await history.finish()


@pytest.mark.soak
@pytest.mark.parametrize(("sabotage", "complaint"), BROKEN_GUARDS.items())
async def test_chance_finds_a_broken_guard_by_itself(app, relay, monkeypatch, sabotage, complaint):
    sabotage(monkeypatch)
    with pytest.raises(AssertionError, match=complaint):
        await History(app, relay, "flow", seed=1).play(200)
