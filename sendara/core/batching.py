"""Hands the items of many callers to one function, so that it can work on sets."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Generic, TypeVar

from sendara.core.errors import Code

Item = TypeVar("Item")
Result = TypeVar("Result")


class Batcher(Generic[Item, Result]):
    """Nothing waits for a batch to fill: the next one is whatever came during this one."""

    def __init__(
        self, function: Callable[[list[Item]], Awaitable[list[Result]]], *, largest: int = 64
    ) -> None:
        """The function returns a result for each item. If it raises, it has done nothing."""
        self._function = function
        self._largest = largest
        self._waiting: list[tuple[Item, asyncio.Future[Result]]] = []
        self._worker: asyncio.Task[None] | None = None

    def submit(self, item: Item) -> asyncio.Future[Result]:
        future: asyncio.Future[Result] = asyncio.get_running_loop().create_future()
        self._waiting.append((item, future))
        if self._worker is None:
            self._worker = asyncio.create_task(self._work())
        return future

    async def _work(self) -> None:
        try:
            while batch := self._waiting[: self._largest]:
                del self._waiting[: self._largest]
                await self._run(batch)
        finally:
            self._worker = None

    async def _run(self, batch: list[tuple[Item, asyncio.Future[Result]]]) -> None:
        try:
            results = await self._function([item for item, _ in batch])
        except Exception as error:
            is_nobodys_fault = getattr(error, "code", None) is Code.STORAGE_UNAVAILABLE
            if len(batch) > 1 and not is_nobodys_fault:  # each alone: only those to blame fail
                await asyncio.gather(*(self._run([one]) for one in batch))
                return
            for _, future in batch:
                if not future.cancelled():
                    future.set_exception(error)
            return
        for (_, future), result in zip(batch, results, strict=True):
            if not future.cancelled():
                future.set_result(result)
