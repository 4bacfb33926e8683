"""Sends a test mail through one chosen relay, by the same pipeline as any other mail."""

from dataclasses import dataclass

from sendara.accounts.caller import Caller
from sendara.content.languages.languages import Language
from sendara.content.store.contents import Body, Content
from sendara.core.clock import MINUTE
from sendara.core.errors import invalid, not_found
from sendara.db import Tx
from sendara.delivery.diagnostics import queue_reasons
from sendara.delivery.diagnostics.queue_reasons import Wait
from sendara.delivery.relays import relays
from sendara.delivery.relays.relays import Relay
from sendara.formats.addresses import Channel, parse_mailbox
from sendara.sending import messages, pipeline, streams
from sendara.sending.messages import Message
from sendara.sending.pipeline import Recipient, SendBatch
from sendara.sending.status import Reason
from sendara.sending.streams import Lane, Source, StreamName

# The test mail expires, or a test of a broken relay would arrive days later.
LASTS = 10 * MINUTE

_TEXT = "This mail tests a relay of Sendara. Since you are reading it, the relay works.\n"
_BODY = Body(language=Language.VERBATIM, subject="A test from Sendara", text=_TEXT)
_STREAM = "test of relay "


@dataclass(frozen=True, slots=True)
class RelayCheck:
    relay: Relay
    message: Message
    reply: str | None  # the relay's last reply about this mail
    wait: Wait | None


def send(tx: Tx, caller: Caller, relay_name: str, sender: str, recipient: str) -> int:
    """Queues a test mail that only the named relay may carry, and returns the message's id."""
    named = (relay for relay in relays.configured(tx, Channel.EMAIL) if relay.name == relay_name)
    if (relay := next(named, None)) is None:
        raise not_found("relay")
    if relay.reach.domains and parse_mailbox(sender).domain not in relay.reach.domains:
        carried = ", ".join(sorted(relay.reach.domains))
        raise invalid("sender", f"must be at a domain that this relay carries: {carried}")
    content = Content(sender=sender, body=_BODY, marketing=False)
    lane = relay.reach.lane or Lane.PRIORITY
    name = StreamName(Source.TRANSACTIONAL, f"{_STREAM}{relay.id} {lane}")
    stream = streams.open_stream(tx, caller, name, lane, content)
    streams.pin(tx, [stream.id], [relay.id])
    batch = SendBatch(stream, content, free=True, expires_at=tx.now + LASTS)
    addressee = Recipient(recipient, tx.keyring.hash_address(recipient), {})
    [(message_id, refusal)] = pipeline.admit(tx, batch, [addressee])
    if refusal is Reason.FROM_NOT_VERIFIED:
        raise invalid("sender", "must be at a verified domain")
    if message_id is None:
        raise invalid("recipient", "is suppressed, and gets no mail")
    return message_id


def get(tx: Tx, account_id: int, message_id: int) -> RelayCheck:
    message, timeline = messages.with_timeline(tx, account_id, message_id)
    key = tx.value(
        "SELECT source_key FROM streams s JOIN messages m ON m.stream_id = s.id WHERE m.id = :id",
        id=message_id,
    )
    tested = (relay for relay in relays.configured(tx) if key.startswith(f"{_STREAM}{relay.id} "))
    if (relay := next(tested, None)) is None:
        raise not_found("test of a relay")
    reply = next((entry.detail for entry in reversed(timeline) if entry.detail), None)
    return RelayCheck(
        relay, message, reply, queue_reasons.of_messages(tx, [message_id]).get(message_id)
    )
