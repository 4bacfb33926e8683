"""What an edit of a flow or a drip would do to contacts, as the preview routes show it."""

from typing import Self

from pydantic import Field

from sendara.api.v1.fields import Model
from sendara.automations.edit_impact import Impact
from sendara.automations.live_edits.rerouting import Fate


class AffectedRuns(Model):
    step: str = Field(description="The key of the step on which they stand.")
    runs: int
    outcome: Fate
    next_step: str | None = Field(description="Where they go on, if their step is removed.")
    missed: dict[str, int] = Field(description="How many will not get each of these steps.")


class EditImpact(Model):
    affected: list[AffectedRuns]
    segment_members: int = Field(description="At most this many enter with `include_existing`.")

    @classmethod
    def of(cls, impact: Impact) -> Self:
        affected = [
            AffectedRuns(
                step=group.step.key,
                runs=group.runs,
                outcome=group.route.fate,
                next_step=group.route.target,
                missed=group.missed,
            )
            for group in impact.groups
        ]
        return cls(affected=affected, segment_members=impact.members)
