"""Defines the reply of the routes that preview what editing a flow or a drip does to contacts."""

from typing import Self

from pydantic import Field

from sendara.api.v1.fields import Model
from sendara.automations.edit_impact import Impact
from sendara.automations.live_edits.rerouting import Fate


class AffectedRuns(Model):
    step: str = Field(description="The key of the step that these runs are at.")
    runs: int
    outcome: Fate
    next_step: str | None = Field(
        description="The step at which the runs continue, if their own is removed."
    )
    missed: dict[str, int] = Field(
        description="For each step's key, the number of runs that will miss that step."
    )


class EditImpact(Model):
    affected: list[AffectedRuns]
    segment_members: int = Field(
        description="The most contacts that `include_existing` would enrol from segments."
    )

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
