"""Loads the data for the heading and buttons that all of an automation's pages share."""

from dataclasses import dataclass
from typing import Self

from sendara.automations import automations
from sendara.automations.editing import controls
from sendara.automations.editing.editor_state import EditorState
from sendara.automations.reporting import history
from sendara.automations.store.runs import RunStatus
from sendara.automations.triggers import debounce, segment_entrants
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.views.automations.names import Names
from sendara.dashboard.views.automations.paths import load_state
from sendara.dashboard.views.automations.step_text import Describer
from sendara.db import Tx


@dataclass(frozen=True, slots=True)
class Heading:
    state: EditorState
    names: Names
    runs: dict[RunStatus, int]
    timers: int  # contacts whose quiet time is running
    members: int  # members of its segments who would enter if it were started now
    can_take_existing: bool
    hold_reason: str | None

    @classmethod
    def of(cls, tx: Tx, request: DashboardRequest) -> Self:
        state = load_state(tx, request)
        automation = state.automation
        segments = set() if automation.is_active else automation.rules.segments
        return cls(
            state,
            Names.of(tx, request),
            history.count_by_status(tx, state.automation),
            debounce.count(tx, state.automation.id),
            segment_entrants.of_triggers(tx, automation, segments, releasing=False),
            controls.can_take_existing(tx, state.automation),
            automations.hold_reason(tx, automation),
        )

    @property
    def describer(self) -> Describer:
        return Describer(self.names, self.state.shown.steps)
