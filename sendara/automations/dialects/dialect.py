"""The base class of the dialects, each of which holds one API's rules for the editor.

A dialect that overrides no method shows and stores the graph unchanged.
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
    """The data that a dialect may read while it checks or stores an edit."""

    tx: Tx
    automation: Automation
    name: str  # after the edit
    before: Graph  # as it is stored
    outline: Row  # after the edit


class Dialect:
    api: ClassVar[str]
    title: ClassVar[str]
    address: ClassVar[str]  # the URL path of its API
    capabilities: ClassVar[Capabilities]

    edits_live: ClassVar[bool] = True  # it can be edited while it is active
    takes_existing: ClassVar[bool] = False  # a start can enrol existing contacts
    ends_runs: ClassVar[bool] = False  # a pause can end the runs
    keeps_timers: ClassVar[bool] = True  # quiet-time timers survive a pause
    starts_unready: ClassVar[bool] = True  # it can start with emails that cannot be sent yet
    continues_after_removal: ClassVar[bool] = (
        False  # runs go on from a removed step, despite policy
    )

    def shown(self, graph: Graph) -> Graph:
        """Returns the graph without the parts that the dialect derives, which the editor hides."""
        return graph

    def own_exits(self, triggers: Sequence[Trigger]) -> tuple[Trigger, ...]:
        """Returns the exits that this kind of automation derives from its triggers."""
        return ()

    def field_errors(self, context: EditContext, edited: Graph) -> Iterator[FieldError]:
        """Yields an edited graph's field errors, for rules that `capabilities` cannot express."""
        return iter(())

    def stored_action(self, context: EditContext, action: Action) -> Action:
        """Returns a new or changed action in the form in which the API would have stored it."""
        return action

    def stored(self, context: EditContext, edited: Graph) -> Graph:
        """Returns the graph to store for a valid edit, restoring the parts that `shown` hid."""
        return edited

    def renamed(self, tx: Tx, automation_id: int, name: str, rules: Rules) -> Rules:
        """Returns the rules, after updating any value that contains the automation's name or id."""
        return rules
