"""What graph.html draws: an outline, a card for each step and cue, and perhaps a lit path."""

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
from sendara.dashboard.views.automations.step_text import CUES, STEPS, Said, Type, Wording

_UNKNOWN = Type("Unknown", "alert")
_MARKS = {
    "skipped": ("Skipped", "warn"),
    "cancelled": ("Stopped", "warn"),
    "blocked": ("Held up", "warn"),
    "error": ("Failed", "bad"),
}


@dataclass(slots=True)
class Card:
    type: str
    kind: str  # the words above its title
    icon: str
    title: str
    detail: str = ""
    faults: list[str] = field(default_factory=list)
    report: StepReport | None = None
    reached_at: Instant | None = None
    mark: tuple[str, str] | None = None  # words and their tone


@dataclass(slots=True)
class Drawing:
    outline: Row
    cards: dict[str, Card]
    triggers: list[Card]
    exits: list[Card]
    own_exits: list[Card]  # which follow from the triggers
    entry: list[str]
    taken: set[Edge] | None = None

    def is_lit(self, gap: Gap) -> bool:
        return bool(self.taken and self.taken.intersection(gap.edges))

    def count(self, reports: Iterable[StepReport]) -> None:
        for report in reports:
            if card := self.cards.get(report.step.key):
                card.report = report

    def light(self, happenings: Sequence[Happening], standing_on: str | None = None) -> None:
        """A way out of a step is taken only once the run is seen to be past it."""
        self.taken = set()
        leaving: Edge | None = None
        for one in happenings:
            if one.what == ENTERED:
                leaving = START
            elif one.what == ENDED:
                self._end(leaving, one.detail == "completed", standing_on)
                leaving = None
            elif one.step and (card := self.cards.get(one.step.key)):
                self.taken.update(filter(None, [leaving]))
                card.reached_at, card.mark = card.reached_at or one.at, _MARKS.get(one.what)
                leaving = one.step.key, "otherwise" if one.what in OTHERWISE else "next"
                leaving = None if one.what == Outcome.MOVED else leaving
        if leaving and standing_on in self.cards:
            self._stand(leaving, standing_on or "", ("Here now", "info"))

    def _end(self, leaving: Edge | None, is_complete: bool, standing_on: str | None) -> None:
        assert self.taken is not None
        if leaving and is_complete:
            self.taken.add(leaving)
        elif leaving and (key := standing_on or leaving[0]) in self.cards:
            self._stand(leaving, key or "", ("Left here", "warn"))

    def _stand(self, leaving: Edge, key: str, mark: tuple[str, str]) -> None:
        if self.taken is not None and key != leaving[0]:
            self.taken.add(leaving)
        self.cards[key].mark = self.cards[key].mark or mark


def of_sketch(wording: Wording, sketch: EditorState) -> Drawing:
    steps, rules = sketch.shown.steps, sketch.shown.rules
    return of(
        wording,
        sketch,
        rules,
        outline.of(outline.nodes_of(steps)),
        {name: [(cue.kind, cue) for cue in getattr(rules, name)] for name in ("triggers", "exits")},
    )


def of(
    wording: Wording,
    sketch: EditorState,
    rules: Rules,
    rows: Row,
    cues: Mapping[str, Sequence[tuple[str, Trigger | None]]],
) -> Drawing:
    """Each cue comes with its type, and is None if it could not be read."""
    own = sketch.dialect.own_exits(rules.triggers)
    return Drawing(
        outline=rows,
        cards={one.key: _step(wording, one.type, wording.steps[one.key]) for one in rows.nodes()},
        triggers=[_cue(wording, *one) for one in cues["triggers"]],
        exits=[_cue(wording, *one) for one in cues["exits"]],
        own_exits=[_cue(wording, cue.kind, cue) for cue in own],
        entry=list(wording.entry(rules)),
    )


def _step(wording: Wording, name: str, step: Step) -> Card:
    kind = STEPS.get(name, _UNKNOWN)
    said = wording.step(step) if step.action.type == name else Said("Not finished yet")
    return Card(name, step.label or kind.name, kind.icon, *said)


def _cue(wording: Wording, name: str, cue: Trigger | None) -> Card:
    kind = CUES[name][0] if name in CUES else _UNKNOWN
    is_chosen = cue is not None and cue.subject != "0"
    return Card(name, "", kind.icon, *(wording.cue(cue) if cue and is_chosen else Said(kind.name)))
