"""Records opens and clicks. They count as `opened` and `clicked` only if a person made them.

A security scanner follows all of a mail's links at once, but its first request looks like a
person's. So a click is classified only after a short wait, which shows whether it was part of a
burst.
"""

from typing import NamedTuple

from sendara.core.clock import SECOND, Instant
from sendara.core.errors import not_found
from sendara.core.tokens import Purpose
from sendara.db import Row, Tx
from sendara.feedback.engagement import bot_detection
from sendara.feedback.engagement.bot_detection import Fetch
from sendara.sending import events
from sendara.sending.status import EventType, Status
from sendara.sending.timeline import Event

CLICKS = "clicks"

_BURST = SECOND
_LINKS_IN_A_BURST = 3
_CLICK_BATCH_SIZE = 100
# Anyone with a mail can fetch its links endlessly, so the timeline's length is limited.
_MAX_TIMELINE_EVENTS = 200


class Click(NamedTuple):
    message_id: int
    link_id: int  # 0 if the link has no row
    url: str


def note_open(tx: Tx, token: str, fetch: Fetch) -> None:
    [message_id] = tx.keyring.tokens.verify(Purpose.OPEN, token).numbers
    message = _message_with_room(tx, message_id)
    if message is None:
        return
    if fetch.is_prefetch_proxy:
        event = Event(message_id, EventType.PROXY_OPENED, None, "Apple's prefetch")
    else:
        sign = bot_detection.machine_sign(fetch, message["sent_at"], tx.now)
        event = Event(
            message_id, EventType.MACHINE_OPENED if sign else EventType.OPENED, None, sign
        )
    _record(tx, message, event)


def record_human_event(tx: Tx, event: Event) -> None:
    """Records an open or a click that is certainly a person's, skipping bot detection."""
    if message := _message_with_room(tx, event.message_id):
        _record(tx, message, event)


def resolve_click(tx: Tx, token: str) -> Click:
    """Returns the message, link and destination that a click-tracking token stands for.

    The destination is one that we stored or signed, so a request cannot change it.
    """
    claims = tx.keyring.tokens.verify(Purpose.CLICK, token)
    message_id, link_id = claims.numbers
    url = claims.text or tx.value("SELECT destination FROM links WHERE id = :id", id=link_id)
    if not url:
        raise not_found("link")
    return Click(message_id, link_id, url)


def note_click(tx: Tx, click: Click, fetch: Fetch) -> None:
    message = _message_with_room(tx, click.message_id)
    if message is not None:
        sign = bot_detection.machine_sign(fetch, message["sent_at"], tx.now)
        tx.insert("recent_clicks", **click._asdict(), machine_sign=sign, clicked_at=tx.now)
        tx.wake(CLICKS)


def classify_clicks(tx: Tx) -> Instant | None:
    """Records the waiting clicks as a person's or a machine's. Returns when to run again."""
    for row in tx.all(
        "SELECT * FROM recent_clicks WHERE judged = 0 AND clicked_at <= :due ORDER BY id LIMIT :n",
        due=tx.now - _BURST,
        n=_CLICK_BATCH_SIZE,
    ):
        _classify(tx, row)
        tx.update("recent_clicks", row["id"], judged=True)
    oldest: Instant | None = tx.value("SELECT min(clicked_at) FROM recent_clicks WHERE judged = 0")
    # A classified click is still evidence about the clicks that follow it.
    needed_from = (oldest or tx.now) - _BURST
    tx.run("DELETE FROM recent_clicks WHERE judged = 1 AND clicked_at < :time", time=needed_from)
    return None if oldest is None else oldest + _BURST


def _classify(tx: Tx, click: Row) -> None:
    message = _message_with_room(tx, click["message_id"])
    if message is None:
        return
    links_around = tx.value(
        """SELECT count(DISTINCT url) FROM recent_clicks
           WHERE message_id = :id AND clicked_at BETWEEN :time - :burst AND :time + :burst""",
        id=message["id"],
        time=click["clicked_at"],
        burst=_BURST,
    )
    sign = click["machine_sign"] or ("a burst" if links_around >= _LINKS_IN_A_BURST else None)
    if sign:
        _record(tx, message, Event(message["id"], EventType.MACHINE_CLICKED, None, sign))
        return
    # A link without a row belongs to content that is not to be stored.
    url = click["url"] if click["link_id"] else None
    _record(tx, message, Event(message["id"], EventType.CLICKED, None, url))
    if click["link_id"]:
        _count_link(tx, message, click["link_id"])


def _count_link(tx: Tx, message: Row, link_id: int) -> None:
    is_first = tx.run(
        """INSERT INTO clicked_links (message_id, link_id) VALUES (:id, :link)
           ON CONFLICT DO NOTHING""",
        id=message["id"],
        link=link_id,
    )
    tx.run(
        """INSERT INTO link_counters (stream_id, link_id, clicks, unique_clicks)
           VALUES (:stream, :link, 1, :first)
           ON CONFLICT (stream_id, link_id) DO UPDATE SET clicks = link_counters.clicks + 1,
               unique_clicks = link_counters.unique_clicks + :first""",
        stream=message["stream_id"],
        link=link_id,
        first=is_first,
    )


def _record(tx: Tx, message: Row, event: Event) -> None:
    """Records an open or click, first marking an unconfirmed message as delivered.

    Even a scanner's request proves that the mail arrived.
    """
    was_unconfirmed = message["status"] == Status.UNCONFIRMED
    arrived = [Event(message["id"], EventType.DELIVERED)] if was_unconfirmed else []
    events.record(tx, [*arrived, event])


def _message_with_room(tx: Tx, message_id: int) -> Row | None:
    return tx.one(
        """SELECT id, stream_id, status, sent_at FROM messages
           WHERE id = :id AND (SELECT count(*) FROM events WHERE message_id = :id) < :most""",
        id=message_id,
        most=_MAX_TIMELINE_EVENTS,
    )
