"""Polls the IMAP bounce mailbox.

The position in the mailbox is saved in the same transaction that processes each mail.
"""

import asyncio
import threading
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import TypeVar

from sendara.config.settings import MailboxSettings
from sendara.core.clock import SECOND, Clock, Instant
from sendara.core.logs import Log
from sendara.db import Database, Tx
from sendara.db.leases import Fence
from sendara.feedback import bounces
from sendara.feedback.bounces import Report
from sendara.feedback.inbound import imap, returned_mail
from sendara.feedback.inbound.imap import Fetched, ImapError, Position
from sendara.feedback.inbound.returned_mail import Outcome
from sendara.net.outbound import tls_context

log = Log(__name__)

T = TypeVar("T")

_BATCH_SIZE = 25
_TRIES_FOR_ONE_MAIL = 3
_TIMEOUTS_FOR_A_FETCH = 10


@dataclass(frozen=True, slots=True)
class State:
    name: str
    fault: str | None
    checked_at: Instant | None


class Mailbox:
    def __init__(self, settings: MailboxSettings, db: Database, clock: Clock) -> None:
        self._settings = settings
        self._name = name_of(settings)
        self._db = db
        self._clock = clock
        self._tls = tls_context(settings.ca_file, "bounces.imap.ca_file")
        self._due: Instant = 0
        self._refusals: Counter[Position] = Counter()

    async def poll(self, fence: Fence) -> Instant:
        """Fetches and processes new mail from the bounce mailbox. Returns when to poll again.

        Only one daemon does this at a time.
        """
        interval = round(self._settings.poll_seconds * SECOND)
        if 0 < self._due - self._clock.now() <= interval:  # woken early, along with all loops
            return self._due
        position = await self._db.write(_position, self._name)
        try:
            mails, fault = await self._fetch_in_time(position), None
        except ImapError as error:
            mails, fault = [], str(error)
        for mail, report in mails:
            if mail.refusal and self._is_worth_another_try(mail):
                mails, fault = [], mail.refusal
                break
            await self._db.write(_take, fence, self._name, mail, report)
        if fault:
            log.warning("mailbox fault", fault=fault)
        await self._db.write(_note_check, self._name, fault)
        self._due = self._clock.now() + (0 if len(mails) == _BATCH_SIZE else interval)
        return self._due

    def _is_worth_another_try(self, mail: Fetched) -> bool:
        """Counts a failed fetch of one mail, and returns whether to try that mail again.

        After three failures it counts as unreadable, so that the mail behind it is reached.
        """
        self._refusals[mail.position] += 1
        return self._refusals[mail.position] < _TRIES_FOR_ONE_MAIL

    async def _fetch_in_time(self, after: Position) -> list[tuple[Fetched, Report]]:
        handle, seconds = imap.FetchHandle(), _TIMEOUTS_FOR_A_FETCH * self._settings.timeout_seconds
        try:
            async with self._clock.deadline(seconds * SECOND):
                return await _on_a_thread(lambda: self._fetch(handle, after))
        except TimeoutError:
            handle.hang_up()
            raise ImapError(f"the server did not finish within {seconds:g} s") from None

    def _fetch(self, handle: imap.FetchHandle, after: Position) -> list[tuple[Fetched, Report]]:
        mails = imap.fetch(
            self._settings, self._tls, handle, after, _BATCH_SIZE, returned_mail.KEPT_BYTES
        )
        return [(mail, bounces.read(mail.raw or b"")) for mail in mails]


def name_of(settings: MailboxSettings) -> str:
    return f"{settings.username} at {settings.host}, {settings.folder}"


def state(tx: Tx, settings: MailboxSettings) -> State:
    name = name_of(settings)
    row = tx.one("SELECT fault, checked_at FROM mailboxes WHERE name = :name", name=name)
    return State(name, *(row or (None, None)))


def _position(tx: Tx, name: str) -> Position:
    tx.run("INSERT INTO mailboxes (name) VALUES (:name) ON CONFLICT DO NOTHING", name=name)
    [row] = tx.all("SELECT uid_validity, last_uid FROM mailboxes WHERE name = :name", name=name)
    return Position(*row)


def _take(tx: Tx, fence: Fence, name: str, mail: Fetched, report: Report) -> None:
    fence(tx)
    if mail.raw is not None or mail.refusal:
        outcome = returned_mail.act_on(tx, report)
        returned_mail.count(tx, outcome)
        if outcome in (Outcome.UNMATCHED, Outcome.UNREADABLE):  # people's mail is not ours to copy
            returned_mail.keep(tx, outcome, report, mail.raw or b"")
    tx.run(
        """UPDATE mailboxes SET uid_validity = :uid_validity, last_uid = :last_uid
           WHERE name = :name""",
        name=name,
        **mail.position._asdict(),
    )


def _note_check(tx: Tx, name: str, fault: str | None) -> None:
    sql = "UPDATE mailboxes SET fault = :fault, checked_at = :now WHERE name = :name"
    tx.run(sql, fault=fault, now=tx.now, name=name)


async def _on_a_thread(work: Callable[[], T]) -> T:
    """Runs a function on a thread that does not delay the daemon's exit if the server hangs."""
    future: Future[T] = Future()

    def run() -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(work())
            except Exception as error:
                future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(future)
