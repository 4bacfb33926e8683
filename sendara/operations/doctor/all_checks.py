"""Runs all of the doctor's checks. The checks that wait on the network run concurrently."""

import asyncio
from collections.abc import Mapping
from contextlib import AsyncExitStack
from pathlib import Path

from sendara import config
from sendara.config import Settings, loading
from sendara.core.clock import Clock
from sendara.core.errors import SendaraError, SetupError
from sendara.db import Database, store_of
from sendara.net.outbound import Outbound
from sendara.operations.doctor import dns, machine, public_url, relays, storage
from sendara.operations.doctor.findings import About, Finding


async def run(
    path: Path | None, environment: Mapping[str, str], clock: Clock, *, reads_all: bool
) -> list[Finding]:
    try:
        path = path or loading.find(environment)
        settings = config.load(path, environment)
    except SetupError as error:
        advice = "Fix that, or run this as the file's owner. Nothing else was checked."
        return [About("settings").failure(str(error), advice)]
    found = [*machine.check_settings(settings, path), *machine.check_disk(settings)]
    of_storage, may_open = storage.check(settings, reads_all=reads_all)
    found += of_storage
    async with AsyncExitStack() as stack:
        outbound = Outbound(settings, clock)
        stack.push_async_callback(outbound.close)
        db = None
        try:
            if may_open:
                db = await stack.enter_async_context(Database.open(store_of(settings), clock))
                found += await db.read(machine.check_state, settings)
            return found + await _network_checks(settings, db, outbound, clock)
        except (SetupError, SendaraError) as error:
            advice = "See that the disk has room, and that no other program holds the database."
            found.append(About("database").failure(str(error), advice))
            return found + await _network_checks(settings, None, outbound, clock)


async def _network_checks(
    settings: Settings, db: Database | None, outbound: Outbound, clock: Clock
) -> list[Finding]:
    checks = [relays.check(relay, settings, outbound, clock) for relay in settings.relays]
    if db:
        checks.append(dns.check(settings, db, outbound, clock))
        checks.append(public_url.check(settings, db, outbound))
    return [finding for findings in await asyncio.gather(*checks) for finding in findings]
