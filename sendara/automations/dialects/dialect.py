"""The base of the dialects, each of which holds one API's rules for the editor.

One that overrides nothing takes the graph as it is.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

from sendara.automations.dialects.capabilities import Capabilities
from sendara.automations.model.graph import Action, Graph, Rules, Trigger
from sendara.automations.model.outline import Row
from sendara.automations.store.records import Automation
from sendara.core.errors import FieldError
from sendara.db import Tx


@dataclass(frozen=True, slots=True)
class EditContext:
    """What a dialect may look at while it checks or stores an edit."""

    tx: Tx
    automation: Automation
    name: str  # after the edit
    before: Graph  # as it is stored
    outline: Row  # after the edit


class Dialect:
    api: ClassVar[str]
    title: ClassVar[str]
    address: ClassVar[str]  # of its API
    offer: ClassVar[Capabilities]

    edits_live: ClassVar[bool] = True
    takes_existing: ClassVar[bool] = False  # at the start, if asked to
    ends_runs: ClassVar[bool] = False  # at a pause, if asked to
    keeps_timers: ClassVar[bool] = True  # through a pause
    starts_unready: ClassVar[bool] = True  # and its runs then wait for what is missing
    hands_runs_on: ClassVar[bool] = False  # from a removed step, whatever its policy says

    def shown(self, graph: Graph) -> Graph:
        """For people: without what follows from the rest."""
        return graph

    def own_exits(self, triggers: Sequence[Trigger]) -> tuple[Trigger, ...]:
        """Those that follow from its triggers."""
        return ()

    def faults(self, context: EditContext, edited: Graph) -> Iterator[FieldError]:
        """Those that its offer cannot tell."""
        return iter(())

    def stored_action(self, context: EditContext, action: Action) -> Action:
        """A new or changed one, in the one form in which the API would have stored it."""
        return action

    def stored(self, context: EditContext, edited: Graph) -> Graph:
        """Undoes `shown`, for a graph without faults."""
        return edited

    def renamed(self, tx: Tx, automation_id: int, name: str, rules: Rules) -> Rules:
        """For an automation that has got that name, or that id."""
        return rules
