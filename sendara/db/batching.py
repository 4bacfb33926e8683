"""Hands the items of many callers to one transaction function, so that it can work on sets."""

import asyncio
from collections.abc import Callable
from typing import Generic, TypeVar

from sendara.db.database import Database
from sendara.db.transaction import Tx

Item = TypeVar("Item")
Result = TypeVar("Result")

_LARGEST = 64


class Batcher(Generic[Item, Result]):
    """Nothing waits for a batch to fill: the next one is whatever came during this one."""

    def __init__(self, db: Database, function: Callable[[Tx, list[Item]], list[Result]]) -> None:
        self._db = db
        self._function = function
        self._waiting: list[tuple[Item, asyncio.Future[Result]]] = []
        self._writer: asyncio.Task[None] | None = None

    async def write(self, item: Item) -> Result:
        future: asyncio.Future[Result] = asyncio.get_running_loop().create_future()
        self._waiting.append((item, future))
        if self._writer is None:
            self._writer = asyncio.create_task(self._write_waiting())
        return await future

    async def _write_waiting(self) -> None:
        try:
            while self._waiting:
                batch, self._waiting = self._waiting[:_LARGEST], self._waiting[_LARGEST:]
                await self._write(batch)
        finally:
            self._writer = None

    async def _write(self, batch: list[tuple[Item, asyncio.Future[Result]]]) -> None:
        try:
            results = await self._db.write(self._function, [item for item, _ in batch])
        except Exception as error:
            if len(batch) > 1:  # each alone, so that only those to blame fail
                await asyncio.gather(*(self._write([one]) for one in batch))
            elif not batch[0][1].cancelled():
                batch[0][1].set_exception(error)
            return
        for (_, future), result in zip(batch, results, strict=True):
            if not future.cancelled():
                future.set_result(result)
