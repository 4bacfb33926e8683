"""What every page of one automation has at its top."""

from dataclasses import dataclass
from typing import Self

from sendara.automations import history
from sendara.automations.editing import controls
from sendara.automations.editing.sketches import Sketch
from sendara.automations.runs import RunStatus
from sendara.dashboard.views.automations.names import Names
from sendara.dashboard.views.automations.paths import sketch_of
from sendara.dashboard.views.automations.wording import Wording
from sendara.dashboard.visit import Visit
from sendara.db import Tx


@dataclass(frozen=True, slots=True)
class Heading:
    sketch: Sketch
    names: Names
    runs: dict[RunStatus, int]
    can_take_existing: bool

    @classmethod
    def of(cls, tx: Tx, visit: Visit) -> Self:
        sketch = sketch_of(tx, visit)
        return cls(
            sketch,
            Names.of(tx, visit),
            history.count_by_status(tx, sketch.automation),
            controls.can_take_existing(tx, sketch.automation),
        )

    @property
    def wording(self) -> Wording:
        return Wording(self.names, self.sketch.shown.steps)
