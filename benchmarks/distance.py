"""Puts a server at a distance: a proxy that delays each direction by half of a round trip."""

import asyncio
from contextlib import asynccontextmanager


@asynccontextmanager
async def away(port, round_trip_seconds):
    """Gives the port at which the server seems that far away."""

    async def carry(reader, writer):
        later = asyncio.get_running_loop().call_later
        try:
            while data := await reader.read(2**16):
                later(round_trip_seconds / 2, writer.write, data)
        finally:
            later(round_trip_seconds, writer.close)

    async def serve(near_reader, near_writer):
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", port)
        directions = carry(near_reader, far_writer), carry(far_reader, near_writer)
        await asyncio.gather(*directions, return_exceptions=True)

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        yield server.sockets[0].getsockname()[1]
