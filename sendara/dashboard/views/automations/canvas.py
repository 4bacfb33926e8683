"""Prepares the graph that the automation editor shows.

Each error is shown at the step or trigger that it concerns, and the gaps where a step can be added
are marked.
"""

from collections.abc import Iterator, Sequence

from sendara.automations.editing.editor_state import EditorState
from sendara.automations.editing.revisions import Review, Revision
from sendara.automations.editing.rewiring import Wiring
from sendara.automations.reporting.reports import StepReport
from sendara.dashboard.views.automations import drawing, error_text
from sendara.dashboard.views.automations.names import Names
from sendara.dashboard.views.automations.step_text import Describer

_TRIGGER_LISTS = ("triggers", "exits")
_CONTENT_FIELDS = ("subject", "preheader", "body", "body_text")


class Canvas:
    def __init__(
        self,
        state: EditorState,
        revision: Revision,
        review: Review,
        names: Names,
        moving: str | None,
    ) -> None:
        edited, rules, read = revision.edited, review.graph.rules, dict(revision.reading.triggers)
        describer = Describer(names, review.graph.steps)
        triggers = {
            name: [
                (trigger.type, read.get(f"{name}[{position}]"))
                for position, trigger in enumerate(getattr(edited, name))
            ]
            for name in _TRIGGER_LISTS
        }
        self.capabilities, self.moving = state.dialect.capabilities, moving
        self.drawing = drawing.of(describer, state, rules, review.outline, triggers)
        self.gaps = Wiring(edited.nodes, self.capabilities.joining).open_gaps(moving)
        self.policies = list(describer.policies(rules))
        self.warning = ""
        self._paths = {step.key: f"steps[{position}]" for position, step in enumerate(edited.steps)}
        self.errors = list(dict.fromkeys(map(error_text.place, review.field_errors)))
        for path, card in self._cards():
            card.errors = self.errors_of(path)

    def errors_of(self, part: str) -> list[str]:
        return [error.message for error in self.errors if error.part == part]

    def can_add(self, part: str) -> bool:
        forms, present = (
            getattr(self.capabilities, part),
            [card.type for card in self.drawing.triggers],
        )
        if part == "exits" or not present:
            return bool(forms)
        names = forms if self.capabilities.mixes_triggers else forms.keys() & present[:1]
        return any(name not in present or not forms[name].is_single for name in names)

    def has_content_errors(self, key: str) -> bool:
        return any(
            error.part == self._paths[key] and error.field in _CONTENT_FIELDS
            for error in self.errors
        )

    def count(self, reports: Sequence[StepReport]) -> None:
        self.drawing.count(reports)
        if stranded := sum(
            report.waiting for report in reports if report.step.key not in self._paths
        ):
            self.warning = (
                "1 contact is at a step that you have removed. "
                if stranded == 1
                else f"{stranded:,} contacts are at steps that you have removed. "
            ) + "When you save, you choose where they go."

    def _cards(self) -> Iterator[tuple[str, drawing.Card]]:
        yield from ((path, self.drawing.cards[key]) for key, path in self._paths.items())
        for name in _TRIGGER_LISTS:
            cards = getattr(self.drawing, name)
            yield from ((f"{name}[{position}]", card) for position, card in enumerate(cards))
