"""Walks the links between steps, and finds duplicate keys, dead links, loops and stray steps."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from sendara.automations.model import conditions
from sendara.automations.model.conditions import MessageTest
from sendara.automations.model.graph import CHANNELS, Branch, Step
from sendara.core.errors import FieldError

# This key in a step's notes marks it as the placeholder for a step that could not be read.
UNREAD = "unread"


def by_key(steps: Sequence[Step]) -> dict[str, Step]:
    return {step.key: step for step in steps}


def walk(steps: Mapping[str, Step], *starts: str | None) -> Iterator[Step]:
    """Yields each step that can be reached from `starts`, once.

    The order is depth first, with `next` before `otherwise`.
    """
    pending, seen = list(reversed(starts)), set()
    while pending:
        key = pending.pop()
        if key is not None and key in steps and key not in seen:
            seen.add(key)
            yield steps[key]
            pending += reversed(steps[key].onward)


def reachable(steps: Mapping[str, Step], *starts: str | None) -> set[str]:
    return {step.key for step in walk(steps, *starts)}


def field_errors(steps: Sequence[Step]) -> list[FieldError]:
    """Returns a field error for everything that is wrong with how the steps are linked."""
    known, counts = by_key(steps), Counter(step.key for step in steps)
    in_use = reachable(known, *(step.key for step in steps[:1]))
    found = []
    for position, step in enumerate(steps):
        path = f"steps[{position}]"
        if counts[step.key] > 1:
            found.append(FieldError(f"{path}.key", f'"{step.key}" is the key of another step too'))
        elif step.key not in in_use:
            found.append(
                FieldError(path, "cannot be reached: no step's next or otherwise leads here")
            )
        found += _link_errors(known, step, path)
        if isinstance(step.action, Branch):
            found += _branch_errors(known, step.key, step.action, f"{path}.condition")
    return found


def _link_errors(known: Mapping[str, Step], step: Step, path: str) -> Iterator[FieldError]:
    order = list(known)
    for name, key in (("next", step.next), ("otherwise", step.otherwise)):
        if key is not None and key not in known:
            yield FieldError(f"{path}.{name}", f'"{key[:64]}" is not the key of any step')
        # In a loop, the error is reported on the links that point back up the list.
        elif (
            key and order.index(key) <= order.index(step.key) and step.key in reachable(known, key)
        ):
            yield FieldError(
                f"{path}.{name}", f'leads back to "{key}", but no step runs twice in a run'
            )


def _branch_errors(
    known: Mapping[str, Step], key: str, branch: Branch, path: str
) -> Iterator[FieldError]:
    for where, test in conditions.tests_in(branch.condition, path):
        if isinstance(test, MessageTest) and test.step is not None:
            asked = known.get(test.step)
            sends = asked and (asked.action.type in CHANNELS or UNREAD in asked.notes)
            if not sends or key not in reachable(known, test.step):
                yield FieldError(
                    f"{where}.step", "must be a step that sends, on the way to this one"
                )
