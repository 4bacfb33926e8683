"""The editor's drawing: each fault beside its part, and the places where a step can go."""

from collections.abc import Iterator, Sequence

from sendara.automations.editing.editor_state import EditorState
from sendara.automations.editing.revisions import Review, Revision
from sendara.automations.editing.rewiring import Wiring
from sendara.automations.reporting.reports import StepReport
from sendara.dashboard.views.automations import drawing, error_text
from sendara.dashboard.views.automations.names import Names
from sendara.dashboard.views.automations.step_text import Wording

_CUES = ("triggers", "exits")
_WORDS = ("subject", "preheader", "body", "body_text")


class Canvas:
    def __init__(
        self,
        sketch: EditorState,
        revision: Revision,
        review: Review,
        names: Names,
        moving: str | None,
    ) -> None:
        edited, rules, read = revision.edited, review.graph.rules, dict(revision.reading.cues)
        wording = Wording(names, review.graph.steps)
        cues = {
            name: [
                (cue.type, read.get(f"{name}[{n}]")) for n, cue in enumerate(getattr(edited, name))
            ]
            for name in _CUES
        }
        self.offer, self.moving = sketch.dialect.offer, moving
        self.drawing = drawing.of(wording, sketch, rules, review.outline, cues)
        self.gaps = Wiring(edited.nodes, self.offer.joining).open_gaps(moving)
        self.policies = list(wording.policies(rules))
        self.warning = ""
        self._paths = {step.key: f"steps[{n}]" for n, step in enumerate(edited.steps)}
        self.faults = list(dict.fromkeys(map(error_text.told, review.faults)))
        for path, card in self._cards():
            card.faults = self.faults_of(path)

    def faults_of(self, part: str) -> list[str]:
        return [one.message for one in self.faults if one.part == part]

    def can_add(self, part: str) -> bool:
        forms, present = getattr(self.offer, part), [card.type for card in self.drawing.triggers]
        if part == "exits" or not present:
            return bool(forms)
        names = forms if self.offer.mixes_triggers else forms.keys() & present[:1]
        return any(name not in present or not forms[name].is_single for name in names)

    def has_broken_words(self, key: str) -> bool:
        return any(one.part == self._paths[key] and one.field in _WORDS for one in self.faults)

    def count(self, reports: Sequence[StepReport]) -> None:
        self.drawing.count(reports)
        if stranded := sum(one.waiting for one in reports if one.step.key not in self._paths):
            self.warning = (
                "1 contact is at a step that you have removed. "
                if stranded == 1
                else f"{stranded:,} contacts are at steps that you have removed. "
            ) + "When you save, you choose where they go."

    def _cards(self) -> Iterator[tuple[str, drawing.Card]]:
        yield from ((path, self.drawing.cards[key]) for key, path in self._paths.items())
        for name in _CUES:
            cards = getattr(self.drawing, name)
            yield from ((f"{name}[{position}]", card) for position, card in enumerate(cards))
