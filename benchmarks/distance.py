"""Simulates a distant server, with a proxy that delays each direction by half of a round trip."""

import asyncio
from contextlib import asynccontextmanager


@asynccontextmanager
async def delaying_proxy(port, round_trip_seconds):
    """Yields a local port that forwards to `port`, adding the given round-trip time."""

    async def forward(reader, writer):
        later = asyncio.get_running_loop().call_later
        try:
            while data := await reader.read(2**16):
                later(round_trip_seconds / 2, writer.write, data)
        finally:
            later(round_trip_seconds, writer.close)

    async def serve(near_reader, near_writer):
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", port)
        directions = forward(near_reader, far_writer), forward(far_reader, near_writer)
        await asyncio.gather(*directions, return_exceptions=True)

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        yield server.sockets[0].getsockname()[1]
