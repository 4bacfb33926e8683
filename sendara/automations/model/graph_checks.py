"""What follows from how steps are linked: their order, what each can reach, and faults."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from sendara.automations.model import conditions
from sendara.automations.model.conditions import MessageTest
from sendara.automations.model.graph import CHANNELS, Branch, Step
from sendara.core.errors import FieldError

# A note on the stand-in for a step that could not be read.
UNREAD = "unread"


def by_key(steps: Sequence[Step]) -> dict[str, Step]:
    return {step.key: step for step in steps}


def walk(steps: Mapping[str, Step], *starts: str | None) -> Iterator[Step]:
    """Each step that can be reached, once: depth first, and `next` before `otherwise`."""
    ahead, seen = list(reversed(starts)), set()
    while ahead:
        key = ahead.pop()
        if key is not None and key in steps and key not in seen:
            seen.add(key)
            yield steps[key]
            ahead += reversed(steps[key].onward)


def reachable(steps: Mapping[str, Step], *starts: str | None) -> set[str]:
    return {step.key for step in walk(steps, *starts)}


def faults(steps: Sequence[Step]) -> list[FieldError]:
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
        found += _link_faults(known, step, path)
        if isinstance(step.action, Branch):
            found += _branch_faults(known, step.key, step.action, f"{path}.condition")
    return found


def _link_faults(known: Mapping[str, Step], step: Step, path: str) -> Iterator[FieldError]:
    order = list(known)
    for name, key in (("next", step.next), ("otherwise", step.otherwise)):
        if key is not None and key not in known:
            yield FieldError(f"{path}.{name}", f'"{key[:64]}" is the key of no step')
        # Of a circle's links, those that point up the list are the ones to blame.
        elif (
            key and order.index(key) <= order.index(step.key) and step.key in reachable(known, key)
        ):
            yield FieldError(
                f"{path}.{name}", f'leads back to "{key}", but no step runs twice in a run'
            )


def _branch_faults(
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
