"""Waits for real sockets, threads and processes, and fails the test if they take too long."""

import asyncio
import inspect
import os
import time

import pytest


async def until(condition, *, seconds=30, interval=0.001):
    deadline = time.monotonic() + seconds
    while True:
        result = condition()
        if inspect.isawaitable(result):
            result = await result
        if result:
            return result
        assert time.monotonic() < deadline, f"never happened: {inspect.getsource(condition)}"
        await asyncio.sleep(interval)


def require(present, reason):
    """Skips the test where something is absent, except in CI, which must have everything."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
