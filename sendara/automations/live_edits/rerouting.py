"""Works out, from the steps before and after an edit, what becomes of the runs on each step.

This is the one rule for editing an automation that has runs. It reads nothing but the two graphs,
so it costs the same for any number of runs. `edit_impact` counts the runs before a save, and
`run_mover` moves them after it.
"""

from collections.abc import Iterator, Mapping, Sequence
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from sendara.automations.model import graph_checks
from sendara.automations.model.graph import CHANNELS, Step, Wait
from sendara.automations.model.outline import FORKS
from sendara.automations.store import duplicate_messages
from sendara.core.errors import invalid


class Fate(StrEnum):
    """What happens to the runs on a step when their automation is edited."""

    STAYS = "stays"
    GOES_ON = "goes_on"  # at once, to the target; without one the run completes
    GOES_ON_WHEN_DUE = "goes_on_when_due"
    COMPLETES_WHEN_DUE = "completes_when_due"  # unless the step has come back by then
    LEAVES = "leaves"  # the run is cancelled


class Route(NamedTuple):
    """Where an edit sends the runs on one step. Steps are named by their keys after the edit."""

    fate: Fate
    target: str | None = None
    missed: tuple[str, ...] = ()  # messages that lay ahead of the runs, and now lie elsewhere


# By the key of a step, where the user sends its runs. None makes them leave.
Choices = Mapping[str, str | None]


class Rerouting:
    """Compares the steps before an edit with those after it.

    `removed` has the steps that earlier edits removed, each leading to where its runs will go.
    `on_removal` is the usual fate of the runs whose step this edit removes.
    """

    def __init__(
        self, old: Sequence[Step], removed: Sequence[Step], new: Sequence[Step], on_removal: Fate
    ) -> None:
        self._old, self._removed, self._new = map(graph_checks.by_key, (old, removed, new))
        self._on_removal = on_removal
        self._same = _same_steps(self._old, self._new)
        self._added = self._new.keys() - self._same.values()
        self._old_ahead = {key: graph_checks.reachable(self._old, key) for key in self._old}
        self._new_ahead = {key: graph_checks.reachable(self._new, key) for key in self._new}

    def routes(self, choices: Choices) -> dict[str, Route]:
        """Returns, by step key, the route for each step whose runs the edit affects."""
        found = {key: self._route(key, choices) for key in (*self._old, *self._removed)}
        return {key: route for key, route in found.items() if route != Route(Fate.STAYS)}

    def catch_up_point(self, key: str) -> str | None:
        """Returns the step to send a kept step's runs back to, so that they miss no message.

        `key` is the kept step. Every path to it and to the missed messages goes through the
        returned step, so no branch is bypassed. The result is None if there is nothing to go back
        for, or if a fork that the runs have already passed could lead them elsewhere.
        """
        wanted = {key, *self._missed(key, key)}
        above = [other for other in self._new if wanted <= self._dominated[other]]
        point = min(above, key=lambda other: len(self._dominated[other]))
        decided = {
            fork
            for fork, step in self._old.items()
            if step.action.type in FORKS and fork != key and key in self._old_ahead[fork]
        }
        undecided = {other: step for other, step in self._new.items() if other not in decided}
        is_sure = wanted - {key} <= graph_checks.reachable(undecided, point)
        return point if is_sure and point != key else None

    def _route(self, key: str, choices: Choices) -> Route:
        if key in choices:
            fate, target = Fate.GOES_ON if choices[key] else Fate.LEAVES, choices[key]
            if target and target not in self._new:
                raise invalid("steps", "no longer has the step that was chosen for the contacts")
        elif key in self._new:
            return Route(Fate.STAYS, missed=self._missed(key, key))
        elif key in self._removed:
            fate, target = Fate.GOES_ON_WHEN_DUE, self._leads_to(key)
            if target and target not in self._new:
                target = self._route(target, choices).target
        elif self._on_removal in (Fate.LEAVES, Fate.COMPLETES_WHEN_DUE):
            fate, target = self._on_removal, None
        elif self._has_lost_its_path(key):
            fate, target = Fate.LEAVES, None
        else:
            fate, target = self._on_removal, self._replacement(key)
        return Route(fate, target, () if fate is Fate.LEAVES else self._missed(key, target))

    def _leads_to(self, key: str | None) -> str | None:
        """Follows links from `key`, and returns the first step that no earlier edit removed."""
        while key in self._removed:
            key = self._removed[key].next
        return key

    def _missed(self, key: str, target: str | None) -> tuple[str, ...]:
        start = self._leads_to(key)
        owed = {self._same.get(other) for other in self._old_ahead.get(start or "", ())}
        lost = owed - self._new_ahead.get(target or "", set())
        return tuple(
            other
            for other, step in self._new.items()
            if other in lost and step.action.type in CHANNELS
        )

    def _has_lost_its_path(self, key: str) -> bool:
        """Returns whether the edit removed the path that a step was on, along with its fork.

        The path counts as removed if none of its steps from this step on is kept.
        """
        return any(
            self._same.keys().isdisjoint(self._old_ahead[key] & path)
            for path in self._paths_of_removed_forks(key)
        )

    def _paths_of_removed_forks(self, key: str) -> Iterator[set[str]]:
        """Yields, for each removed fork above a step, the keys on the path that holds the step.

        The steps that both of the fork's paths lead to are left out.
        """
        for fork in self._old.values():
            if fork.action.type in FORKS and fork.key not in self._same:
                yes, no = (
                    self._old_ahead.get(start or "", set()) for start in (fork.next, fork.otherwise)
                )
                yield from (path for path in (yes - no, no - yes) if key in path)

    def _replacement(self, key: str) -> str | None:
        """Returns the first new step in a removed step's place, or else the step that follows."""
        successor = self._successor(key)
        added = {other: self._new[other] for other in self._added}
        in_place = None if any(self._paths_of_removed_forks(key)) else self._in_place_of(key)
        if in_place not in added or not (
            successor is None
            or any(successor in step.onward for step in graph_checks.walk(added, in_place))
        ):
            in_place = successor and self._first_added_before(successor)
        if isinstance(self._old[key].action, Wait):
            return self._first_added_wait(in_place) or in_place
        return in_place

    def _successor(self, key: str) -> str | None:
        """Returns the step that follows a removed step after the edit.

        The candidates are the kept steps that used to come after the removed step. The result is
        the candidate from which the most candidates can still be reached.
        """
        ahead = [
            self._same[step.key]
            for step in graph_checks.walk(self._old, key)
            if step.key in self._same
        ]
        return max(ahead, key=lambda other: len(self._new_ahead[other] & {*ahead}), default=None)

    def _in_place_of(self, key: str) -> str | None:
        """Returns the step that now stands where the link to a removed step used to lead."""
        while parents := [step for step in self._old.values() if key in step.onward]:
            parent = next((step for step in parents if step.key in self._same), parents[0])
            if parent.key in self._same:
                kept = self._new[self._same[parent.key]]
                return kept.next if parent.next == key else kept.otherwise
            key = parent.key
        return next(iter(self._new), None)

    def _first_added_before(self, key: str) -> str:
        """Returns the first of the new steps directly above a step, or else the step itself.

        The search upwards stops at a fork, and at a step that several steps lead to.
        """
        while len(above := [step for step in self._new.values() if key in step.onward]) == 1:
            if above[0].key not in self._added or above[0].action.type in FORKS:
                break
            key = above[0].key
        return key

    def _first_added_wait(self, key: str | None) -> str | None:
        """Returns the first wait in the row of new steps that starts at `key`, if there is one.

        A run whose wait was removed goes straight to this wait, skipping the new steps before it.
        """
        while key in self._added and self._new[key].action.type not in FORKS:
            if isinstance(self._new[key].action, Wait):
                return key
            key = self._new[key].next
        return None

    @cached_property
    def _dominated(self) -> dict[str, set[str]]:
        """Maps each step to itself and the steps that can be reached only through it."""
        first = next(iter(self._new))
        return {
            key: self._new.keys()
            - graph_checks.reachable(
                {other: step for other, step in self._new.items() if other != key}, first
            )
            for key in self._new
        }


def _same_steps(old: Mapping[str, Step], new: Mapping[str, Step]) -> dict[str, str]:
    """Maps each kept step's old key to its new key, which differs only if its message has moved."""
    was = {key: duplicate_messages.digest_of(step.action) for key, step in old.items()}
    now = {key: duplicate_messages.digest_of(step.action) for key, step in new.items()}
    gained = [key for key, digest in now.items() if digest and digest != was.get(key)]
    same = {}
    for key, digest in was.items():
        has_lost_it = digest != now.get(key)
        if has_lost_it and (
            moved_to := next((other for other in gained if now[other] == digest), None)
        ):
            gained.remove(moved_to)
            same[key] = moved_to
        elif key in new:
            same[key] = key
    return same
