"""Holds the two transports that send nothing out: the sandbox and the built-in inbox."""

from abc import ABC, abstractmethod

from sendara.db import Database
from sendara.delivery.transports import (
    Clearance,
    Connectionless,
    Mail,
    Result,
    Verdict,
    inbox,
)

_SIMULATED = {
    "bounce": Verdict.HARD_BOUNCE,
    "bounced": Verdict.HARD_BOUNCE,
    "complaint": Verdict.COMPLAINT,
    "complained": Verdict.COMPLAINT,
}


class _LocalTransport(Connectionless, ABC):
    async def send(self, mail: Mail, clear: Clearance) -> Result:
        return await self._take(mail) if await clear() else Result(Verdict.WITHDRAWN)

    @abstractmethod
    async def _take(self, mail: Mail) -> Result: ...


class SandboxTransport(_LocalTransport):
    """Simulates delivery for test keys. The recipient's local part picks the outcome."""

    async def _take(self, mail: Mail) -> Result:
        local_part = mail.recipient.rpartition("@")[0].lower()
        return Result(_SIMULATED.get(local_part, Verdict.SIMULATED), "Simulated for a test key.")


class InboxTransport(_LocalTransport):
    def __init__(self, db: Database) -> None:
        self._db = db

    async def _take(self, mail: Mail) -> Result:
        await self._db.write(inbox.store, mail.message_id, mail.data)
        return Result(Verdict.ACCEPTED, "Kept in the built-in inbox.")
