"""Prepares what graph.html draws: the layout, the steps' and triggers' cards, a run's path."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from sendara.automations.editing.editor_state import EditorState
from sendara.automations.model import outline
from sendara.automations.model.graph import Rules, Step, Trigger
from sendara.automations.model.outline import START, Edge, Gap, Row
from sendara.automations.reporting.reports import StepReport
from sendara.automations.store.run_log import OTHERWISE, Outcome
from sendara.core.clock import Instant
from sendara.dashboard.views.automations.log_text import ENDED, ENTERED, Happening
from sendara.dashboard.views.automations.step_text import (
    STEPS,
    TRIGGERS,
    Describer,
    Description,
    Type,
)

_UNKNOWN = Type("Unknown", "alert")
_BADGES = {
    "skipped": ("Skipped", "warn"),
    "cancelled": ("Stopped", "warn"),
    "blocked": ("Held up", "warn"),
    "error": ("Failed", "bad"),
}


@dataclass(slots=True)
class Card:
    type: str
    kind: str  # the label above its title
    icon: str
    title: str
    detail: str = ""
    errors: list[str] = field(default_factory=list)
    report: StepReport | None = None
    reached_at: Instant | None = None
    badge: tuple[str, str] | None = None  # a badge's text and tone


@dataclass(slots=True)
class Drawing:
    outline: Row
    cards: dict[str, Card]
    triggers: list[Card]
    exits: list[Card]
    own_exits: list[Card]  # the exits that the dialect derives from the triggers
    entry: list[str]
    taken: set[Edge] | None = None

    def is_on_path(self, gap: Gap) -> bool:
        return bool(self.taken and self.taken.intersection(gap.edges))

    def count(self, reports: Iterable[StepReport]) -> None:
        for report in reports:
            if card := self.cards.get(report.step.key):
                card.report = report

    def highlight(self, happenings: Sequence[Happening], current_step: str | None = None) -> None:
        """Highlights the path that a run took through the graph, from the run's log.

        A link out of a step is highlighted only once the log shows that the run is past that step.
        """
        self.taken = set()
        leaving: Edge | None = None
        for happening in happenings:
            if happening.what == ENTERED:
                leaving = START
            elif happening.what == ENDED:
                self._end(leaving, happening.detail == "completed", current_step)
                leaving = None
            elif happening.step and (card := self.cards.get(happening.step.key)):
                self.taken.update(filter(None, [leaving]))
                card.reached_at, card.badge = (
                    card.reached_at or happening.at,
                    _BADGES.get(happening.what),
                )
                leaving = happening.step.key, "otherwise" if happening.what in OTHERWISE else "next"
                leaving = None if happening.what == Outcome.MOVED else leaving
        if leaving and current_step in self.cards:
            self._mark_step(leaving, current_step or "", ("Here now", "info"))

    def _end(self, leaving: Edge | None, is_complete: bool, current_step: str | None) -> None:
        assert self.taken is not None
        if leaving and is_complete:
            self.taken.add(leaving)
        elif leaving and (key := current_step or leaving[0]) in self.cards:
            self._mark_step(leaving, key or "", ("Left here", "warn"))

    def _mark_step(self, leaving: Edge, key: str, badge: tuple[str, str]) -> None:
        if self.taken is not None and key != leaving[0]:
            self.taken.add(leaving)
        self.cards[key].badge = self.cards[key].badge or badge


def of_state(describer: Describer, state: EditorState) -> Drawing:
    steps, rules = state.shown.steps, state.shown.rules
    return of(
        describer,
        state,
        rules,
        outline.of(outline.nodes_of(steps)),
        {
            name: [(trigger.kind, trigger) for trigger in getattr(rules, name)]
            for name in ("triggers", "exits")
        },
    )


def of(
    describer: Describer,
    state: EditorState,
    rules: Rules,
    rows: Row,
    triggers: Mapping[str, Sequence[tuple[str, Trigger | None]]],
) -> Drawing:
    """Builds the drawing of an automation, with a card for each step, trigger and exit.

    `triggers` maps "triggers" and "exits" to lists of `(type, trigger)` pairs. In a pair, the
    trigger is None if it failed validation.
    """
    own = state.dialect.own_exits(rules.triggers)
    return Drawing(
        outline=rows,
        cards={
            node.key: _step_card(describer, node.type, describer.steps[node.key])
            for node in rows.nodes()
        },
        triggers=[_trigger_card(describer, *pair) for pair in triggers["triggers"]],
        exits=[_trigger_card(describer, *pair) for pair in triggers["exits"]],
        own_exits=[_trigger_card(describer, trigger.kind, trigger) for trigger in own],
        entry=list(describer.entry(rules)),
    )


def _step_card(describer: Describer, name: str, step: Step) -> Card:
    kind = STEPS.get(name, _UNKNOWN)
    description = (
        describer.step(step) if step.action.type == name else Description("Not finished yet")
    )
    return Card(name, step.label or kind.name, kind.icon, *description)


def _trigger_card(describer: Describer, name: str, trigger: Trigger | None) -> Card:
    kind = TRIGGERS[name][0] if name in TRIGGERS else _UNKNOWN
    is_chosen = trigger is not None and trigger.subject != "0"
    return Card(
        name,
        "",
        kind.icon,
        *(describer.trigger(trigger) if trigger and is_chosen else Description(kind.name)),
    )
