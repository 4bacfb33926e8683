"""Collects items from concurrent callers into batches, which one function call processes."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Generic, TypeVar

from sendara.core.errors import Code

Item = TypeVar("Item")
Result = TypeVar("Result")


class Batcher(Generic[Item, Result]):
    """Processes submitted items in batches, and gives each caller the result for its own item.

    It never waits for a batch to fill: the next batch is what arrived while the current one ran.
    """

    def __init__(
        self, function: Callable[[list[Item]], Awaitable[list[Result]]], *, largest: int = 64
    ) -> None:
        """Takes the function that processes a batch, and the maximum size of a batch.

        The function must return one result for each item, and must have changed nothing if it
        raises.
        """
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
            is_storage_error = getattr(error, "code", None) is Code.STORAGE_UNAVAILABLE
            if len(batch) > 1 and not is_storage_error:
                # Each item is retried alone, so that only the bad ones fail.
                await asyncio.gather(*(self._run([entry]) for entry in batch))
                return
            for _, future in batch:
                if not future.cancelled():
                    future.set_exception(error)
            return
        for (_, future), result in zip(batch, results, strict=True):
            if not future.cancelled():
                future.set_result(result)
