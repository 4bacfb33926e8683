"""Generates keys for new steps, for the APIs whose clients do not choose them."""

from collections.abc import Iterator
from itertools import count

from sendara.automations.store import steps
from sendara.db import Tx


def unused(tx: Tx, automation_id: int | None, stem: str) -> Iterator[str]:
    """Yields step keys that the automation has never had.

    Reusing a removed step's key would bring that step back, with its runs and counts.
    """
    all_steps = steps.by_ids(tx, steps.every_id(tx, automation_id)) if automation_id else {}
    taken = {stored.step.key for stored in all_steps.values()}
    return (key for number in count(len(taken) + 1) if (key := f"{stem}-{number}") not in taken)
