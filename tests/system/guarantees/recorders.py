"""Records what the relay and the webhook receiver got, compactly enough for a long run."""

import re
from collections import Counter, defaultdict

EVENT_TYPES = (
    *("accepted", "deferred", "resent", "unconfirmed"),
    *("sent", "delivered", "bounced", "failed", "canceled"),
)

_HEADER = r"(?m)^{}: *<?([^\r@]*)"
_MESSAGE_ID, _SUBJECT = (re.compile(_HEADER.format(n).encode()) for n in ("Message-ID", "Subject"))


def id_of(mail):
    return _MESSAGE_ID.search(mail.raw)[1].decode()


def subject_of(mail):
    return _SUBJECT.search(mail.raw)[1].decode()


class Recorder:
    def __init__(self, relay, receiver):
        self._relay = relay
        self._receiver = receiver
        self.copies = Counter()  # by recipient and subject
        self.ids = defaultdict(set)  # likewise
        self.events = {}  # each one's message and type, by its id
        self.callbacks = 0

    def collect(self):
        for mail in self._relay.received:
            mail_key = mail.recipient, subject_of(mail)
            self.copies[mail_key] += 1
            self.ids[mail_key].add(id_of(mail))
        for event in (call.json for call in self._receiver.calls):
            self.events[event["event_id"]] = event["message_id"], event["event_type"]
            self.callbacks += 1
        self._relay.received.clear()
        self._receiver.calls.clear()
