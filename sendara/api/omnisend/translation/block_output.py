"""Shows linked steps as nested lists of blocks."""

from collections.abc import Sequence
from typing import Any

from sendara.api.omnisend.translation import actions, filters
from sendara.api.omnisend.translation.durations import Span
from sendara.automations.model import graph, graph_checks
from sendara.automations.model.graph import Step
from sendara.automations.store.steps import StoredStep
from sendara.core.ids import Ids, Kind

# The types of block that hold others, with the names of their two lists.
LISTS = {"split": ("trueBlocks", "falseBlocks"), "abTesting": ("aBlocks", "bBlocks")}

BLOCK_TYPES = {"wait": "delay", "branch": "split", "split": "abTesting"}


def block_type(step: Step) -> str:
    return BLOCK_TYPES.get(step.action.type, "action")


def show_blocks(ids: Ids, every: Sequence[StoredStep]) -> list[dict[str, Any]]:
    """Returns steps as Omnisend's nested blocks. The steps must be in the blocks' written order."""
    stored = {row.step.key: row for row in every}
    known = graph_checks.by_key([row.step for row in every])

    def listed(key: str | None, stop: str | None) -> list[dict[str, Any]]:
        blocks = []
        while key is not None and key != stop:
            step, block = known[key], show_block(ids, stored[key], every)
            key = step.next
            if names := LISTS.get(block["type"]):
                both = graph_checks.reachable(known, step.next) & graph_checks.reachable(
                    known, step.otherwise
                )
                key = next((other for other in known if other in both), None)
                paths = zip(names, (step.next, step.otherwise), strict=True)
                block[block["type"]] |= {name: listed(start, key) for name, start in paths}
            blocks.append(block)
        return blocks

    return listed(next(iter(known), None), None)


def show_block(ids: Ids, stored: StoredStep, every: Sequence[StoredStep]) -> dict[str, Any]:
    """Returns one step as an Omnisend block, without the blocks that are nested in it."""

    def block_of(key: str) -> tuple[str, str]:
        found = next(row for row in every if row.step.key == key)
        return ids.hex(Kind.STEP, found.id), found.action.type

    fields: dict[str, Any]
    match action := stored.action:
        case graph.Wait(until=until):
            span = Span.of(action)
            mode = "specificTime" if until else "duration" if span else "immediate"
            time = until and until[:5]
            fields = {
                "mode": mode,
                "duration": span,
                "time": time,
                "allowedWeekdays": list(action.weekdays),
            }
        case graph.Branch():
            fields = {"filterGroup": filters.show_group(ids, action.condition, block_of)}
        case graph.Split():
            fields = {"aBlocksPercentage": action.percent}
        case _:
            fields = actions.show(stored.step, ids.hex(Kind.CONTENT, stored.id))
    kind = block_type(stored.step)
    return {"id": ids.hex(Kind.STEP, stored.id), "type": kind, kind: fields}
