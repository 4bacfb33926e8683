"""What every page of one automation has at its top."""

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
from sendara.dashboard.views.automations.paths import sketch_of
from sendara.dashboard.views.automations.step_text import Wording
from sendara.db import Tx


@dataclass(frozen=True, slots=True)
class Heading:
    sketch: EditorState
    names: Names
    runs: dict[RunStatus, int]
    timers: int  # contacts whose quiet time is running
    members: int  # of its segments, who would enter if it were started now
    can_take_existing: bool
    hold_reason: str | None

    @classmethod
    def of(cls, tx: Tx, request: DashboardRequest) -> Self:
        sketch = sketch_of(tx, request)
        automation = sketch.automation
        segments = set() if automation.is_active else automation.rules.segments
        return cls(
            sketch,
            Names.of(tx, request),
            history.count_by_status(tx, sketch.automation),
            debounce.count(tx, sketch.automation.id),
            segment_entrants.of_triggers(tx, automation, segments, releasing=False),
            controls.can_take_existing(tx, sketch.automation),
            automations.hold_reason(tx, automation),
        )

    @property
    def wording(self) -> Wording:
        return Wording(self.names, self.sketch.shown.steps)
