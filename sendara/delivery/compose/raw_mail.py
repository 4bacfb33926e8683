"""Passes on mail that was submitted as finished MIME, adding the headers that it lacks."""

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
        # A submitted Message-ID is kept, since its author threads replies by it.
        ours = {
            headers.OUR_ID: public_id,
            "Message-ID": f"<{public_id}@{self.author.domain}>",
            "Date": header_date(now // SECOND),
        }
        lacking = (
            f"{name}: {value}\r\n"
            for name, value in ours.items()
            if name.lower() not in self._names
        )
        return "".join(lacking).encode() + self._data
