"""Measures nodemailer, for comparison, as it sends the same mail to the same SMTP sink."""

import asyncio
import json
from functools import cache
from pathlib import Path

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from benchmarks import work
from tests.support.harness.process import ROOT

_SCRIPT = Path(__file__).with_suffix(".mjs")


async def rate(sink, port, *, messages, connections, signed):
    job = {
        "port": port,
        "connections": connections,
        "key": _key() if signed else None,
        "content": work.newsletter(),
        "contacts": [work.contact(number) for number in range(messages)],
    }
    before, pipe = sink.received, asyncio.subprocess.PIPE
    process = await asyncio.create_subprocess_exec(
        "node", _SCRIPT, cwd=ROOT / "build/peer", stdin=pipe, stdout=pipe
    )
    seconds, _ = await process.communicate(json.dumps(job).encode())
    assert (process.returncode, sink.received - before) == (0, messages)
    return messages / float(seconds)


@cache
def _key():
    key = rsa.generate_private_key(public_exponent=65537, key_size=2048)
    return key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    ).decode()
