"""Simulates the demo's recipients, who open, click, bounce and unsubscribe."""

from random import Random

from sendara.audience.consent import consent, suppressions
from sendara.content.store import contents
from sendara.db import Tx
from sendara.feedback.engagement import tracking
from sendara.feedback.engagement.bot_detection import Fetch
from sendara.feedback.engagement.tracking import Click
from sendara.sending import events, messages
from sendara.sending.messages import Message, Search
from sendara.sending.status import EventType, Reason, Status
from sendara.sending.timeline import Event

_BROWSER = Fetch("GET", "Mozilla/5.0 (Macintosh) Firefox/140.0")
_MAX_PER_DAY = 2000
# These are the chances that an unopened mail is opened on its first day and on each that follows.
_OPENS = (0.32, 0.14, 0.07, 0.03, 0.02)
_CLICKS, _BOUNCES, _LEAVES = 0.27, 0.005, 0.012


class Recipients:
    def __init__(self, account_id: int, random: Random) -> None:
        self._account_id, self._random = account_id, random
        self._since = 0
        self._unopened: list[list[Message]] = []  # by age in days

    def react(self, tx: Tx) -> None:
        """Simulates one day's bounces, opens, clicks and opt-outs for the mail sent so far."""
        new = Search(since=self._since, status=Status.DELIVERED)
        found = messages.search(tx, self._account_id, new, _MAX_PER_DAY)
        self._since = tx.now
        arrived = [
            message for message in found if not self._bounces(tx, message) and message.marketing
        ]
        self._unopened = [
            [message for message in unopened if not self._opens(tx, message, chance)]
            for unopened, chance in zip([arrived, *self._unopened], _OPENS, strict=False)
        ]

    def _bounces(self, tx: Tx, message: Message) -> bool:
        if does := self._random.random() < _BOUNCES:
            reply = "550 5.1.1 No such mailbox"
            events.record(tx, [Event(message.id, EventType.BOUNCED, Reason.HARD_BOUNCE, reply)])
        return does

    def _opens(self, tx: Tx, message: Message, chance: float) -> bool:
        if self._random.random() >= chance:
            return False
        tracking.record_human_event(tx, Event(message.id, EventType.OPENED))
        if self._random.random() < _CLICKS:
            self._click(tx, message)
        elif self._random.random() < _LEAVES:
            address = suppressions.address(tx, self._account_id, message.recipient)
            consent.opt_out(tx, address, "unsubscribe_link", message.id)
            events.record(tx, [Event(message.id, EventType.UNSUBSCRIBED)])
        return True

    def _click(self, tx: Tx, message: Message) -> None:
        links = list(contents.link_ids(tx, message.content_id).items())
        if links:  # the first link is the likeliest
            url, link_id = min(self._random.choices(links, k=2), key=lambda link: link[1])
            tracking.note_click(tx, Click(message.id, link_id, url), _BROWSER)
