"""Sends on mail that was handed in as finished MIME, with the headers that it lacks."""

from sendara.content.store.contents import Content
from sendara.core.clock import SECOND, Instant
from sendara.delivery.transports.encoding import header_date
from sendara.formats import headers
from sendara.formats.addresses import parse_mailbox


class RawMail:
    def __init__(self, content: Content, data: bytes) -> None:
        self.author = parse_mailbox(content.sender)
        self.size = len(data)
        self._data = data
        self._names = set(map(headers.name_of, headers.split(data)[0]))

    def build(self, public_id: str, now: Instant) -> bytes:
        # Its own Message-ID stays, since its author threads replies by that.
        ours = {
            headers.OUR_ID: public_id,
            "Message-ID": f"<{public_id}@{self.author.domain}>",
            "Date": header_date(now // SECOND),
        }
        lacking = (f"{n}: {value}\r\n" for n, value in ours.items() if n.lower() not in self._names)
        return "".join(lacking).encode() + self._data
