"""Keys for new steps, in the APIs whose clients do not choose them."""

from collections.abc import Iterator
from itertools import count

from sendara.automations.store import steps
from sendara.db import Tx


def unused(tx: Tx, automation_id: int | None, stem: str) -> Iterator[str]:
    """None that the automation has ever had: a removed step would come back with its key."""
    every = steps.by_ids(tx, steps.every_id(tx, automation_id)) if automation_id else {}
    taken = {one.step.key for one in every.values()}
    return (key for n in count(len(taken) + 1) if (key := f"{stem}-{n}") not in taken)
