"""A state machine acts on the daemon in random order, and checks every promise each time."""

import asyncio
import sys
import tempfile
from contextlib import AsyncExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule, run_state_machine_as_test

from sendara.automations.store import run_log
from sendara.sending import events
from sendara.sending.queue import claiming, delivery_state, outbox
from sendara.sending.status import EventType, Status
from sendara.sending.timeline import Event
from sendara.webhooks.deliveries import Answer
from tests.support.fakes.relay import DROP, HANG
from tests.support.harness.soak import scaled
from tests.system.guarantees.automation_kinds import KINDS
from tests.system.guarantees.scenario import PEOPLE, Scenario

ADA = PEOPLE[0]
REPLIES = (DROP, "421 closing", "451 4.3.0 busy", "550 5.1.1 no such user", "554 5.7.1 no", "x")

people, kinds, numbers = st.sampled_from(PEOPLE), st.sampled_from([*KINDS]), st.integers(0, 3)
stages = st.sampled_from(["RCPT", "DATA", "MAIL", "EHLO"])


def action(name, **arguments):
    """Returns a Hypothesis rule that calls the scenario's method of that name."""

    def act(self, **values):
        self.do(name, **values)

    act.__name__ = name
    return rule(**arguments)(act)


class Machine(RuleBasedStateMachine):
    send = action("send", to=people, marketing=st.booleans(), later=st.booleans())
    broadcast = action("broadcast", guests=st.integers(0, 6))
    control = action(
        "control", verb=st.sampled_from(["hold", "release", "abort", "resend"]), number=numbers
    )
    enter = action("enter", kind=kinds, address=people)
    edit = action("edit", kind=kinds, number=numbers)
    pause = action("pause", kind=kinds, paused=st.booleans())
    opt_out = action("opt_out", address=people, way=st.sampled_from(["api", "link", "import"]))
    opt_in = action("opt_in", address=people)
    suppress = action("suppress", address=people)
    import_again = action("import_again", address=people, deleted_first=st.booleans())
    cap_spend = action("cap_spend", messages=st.none() | st.integers(1, 30))
    break_relay = action(
        "break_relay", stage=stages, answer=st.sampled_from(REPLIES), times=st.integers(1, 6)
    )
    stop_relay = action("stop_relay")
    repair_relay = action("repair_relay")
    break_receiver = action("break_receiver")
    jump = action("jump", seconds=st.sampled_from([3600, 40, 400, 4 * 86_400, -60, -86_400]))
    restart = action("restart")

    def __init__(self):
        super().__init__()
        self._runner, self._stack = asyncio.Runner(), AsyncExitStack()
        folder = Path(self._stack.enter_context(tempfile.TemporaryDirectory()))
        self._world = self._runner.run(self._stack.enter_async_context(Scenario.open(folder)))

    def do(self, name, **values):
        self._runner.run(getattr(self._world, name)(**values))
        self._runner.run(self._world.check())

    @rule(stage=stages, meanwhile=st.sampled_from(["opt_out", "hold", "restart", "nothing"]))
    def catch_a_broadcast_in_mid_exchange(self, stage, meanwhile):
        """Acts while a broadcast is in mid-exchange, which chance alone would seldom do."""
        self.break_relay(stage=stage, answer=HANG, times=3)
        self.broadcast(guests=0)
        match meanwhile:
            case "opt_out":
                self.opt_out(address=ADA, way="api")
            case "hold":
                self.control(verb="hold", number=0)
            case "restart":
                self.restart()
        if meanwhile != "nothing":
            self.repair_relay()

    @rule(kind=kinds, address=people, number=numbers)
    def edit_under_a_run(self, kind, address, number):
        self.enter(kind=kind, address=address)
        self.edit(kind=kind, number=number)
        self.jump(seconds=3600)

    def teardown(self):
        with self._runner:
            try:
                if sys.exception() is None:
                    self._runner.run(self._world.finish())
            finally:
                self._runner.run(self._stack.aclose())


def explore(examples, steps, **options):
    """Runs the state machine without shrinking, which is slow and is misled by timing."""
    options |= {"max_examples": examples, "stateful_step_count": steps, "phases": [Phase.generate]}
    run_state_machine_as_test(
        Machine, settings=settings(suppress_health_check=list(HealthCheck), **options)
    )


def test_every_promise_holds_whatever_happens(caplog):
    explore(examples=scaled(5, 120), steps=scaled(30, 60), derandomize=scaled(True, False))
    assert [one.getMessage() for one in caplog.records if one.levelname == "ERROR"] == []


def skip_the_last_look_at_consent(monkeypatch):
    lenient = SimpleNamespace(**vars(claiming) | {"drop_unsendable": lambda tx, claims: claims})
    monkeypatch.setattr(delivery_state, "claiming", lenient)


def send_again_whatever_is_in_doubt(monkeypatch):
    def doubt(tx, message_id, reason, detail):
        tx.run("UPDATE outbox SET state = 'waiting' WHERE message_id = :id", id=message_id)
        outbox.wake_senders(tx)
        return Event(message_id, EventType.RESENT, reason, detail)

    monkeypatch.setattr(delivery_state, "_resend_or_mark_unconfirmed", doubt)


def take_any_answer_for_a_callbacks_success(monkeypatch):
    monkeypatch.setattr(Answer, "succeeded", True)


def leave_failures_uncounted(monkeypatch):
    monkeypatch.delitem(events._STATUS_COUNTERS, Status.FAILED)


def forget_which_steps_a_run_has_done(monkeypatch):
    """Breaks the guard against repeated steps.

    The log's unique index is a second guard, so the run gets stuck where it would repeat a step.
    """
    monkeypatch.setattr(run_log, "outcomes", lambda *_: {})


BROKEN_GUARDS = {
    skip_the_last_look_at_consent: "mail has passed a restriction",
    send_again_whatever_is_in_doubt: "has reached the relay twice",
    take_any_answer_for_a_callbacks_success: "has not reached its webhook",
    leave_failures_uncounted: "counters equal a recount",
    forget_which_steps_a_run_has_done: "work is left undone",
}


@pytest.mark.parametrize(("sabotage", "complaint"), BROKEN_GUARDS.items())
def test_a_broken_guard_is_caught(monkeypatch, sabotage, complaint):
    sabotage(monkeypatch)
    machine = Machine()
    with pytest.raises(AssertionError, match=complaint):
        try:
            machine.break_receiver()
            machine.catch_a_broadcast_in_mid_exchange(stage="RCPT", meanwhile="opt_out")
            machine.break_relay(stage="DATA", answer=DROP, times=1)
            machine.send(to=PEOPLE[1], marketing=True, later=False)
            machine.edit_under_a_run(kind="flow", address=PEOPLE[1], number=1)
        finally:
            machine.teardown()


@pytest.mark.soak
@pytest.mark.parametrize(("sabotage", "complaint"), BROKEN_GUARDS.items())
def test_the_search_finds_a_broken_guard_by_itself(monkeypatch, sabotage, complaint):
    sabotage(monkeypatch)
    with pytest.raises((AssertionError, ExceptionGroup)) as caught:  # a group if timing had a part
        explore(examples=300, steps=40, report_multiple_bugs=False)
    assert complaint in repr(caught.value)
