"""Checks the model's invariants against what the relay and the webhook receiver got."""

from collections import Counter

from sendara.core.ids import Kind
from tests.support.harness import databases
from tests.system.guarantees import recounts
from tests.system.guarantees.recorders import EVENT_TYPES, id_of, subject_of

# Whether a restriction on this address or subject covers a mail.
_COVERS = {
    "unsubscribed": lambda address, to, subject: (
        to == address and not subject.startswith("receipt")
    ),
    "recipient_suppressed": lambda address, to, _: to == address,
    "held": lambda title, _, subject: subject == title,
    "aborted": lambda title, _, subject: subject == title,
}
_IN_FLIGHT = """
    SELECT m.id, m.recipient, c.subject, o.resent FROM outbox o
    JOIN messages m ON m.id = o.message_id JOIN contents c ON c.id = m.content_id
    WHERE o.state = 'in_flight'"""


class Invariants:
    def __init__(self, app, relay, receiver, series):
        self.owed = set()  # the recipient and subject of each mail that has to arrive
        self._app, self._relay, self._receiver, self._series = app, relay, receiver, series
        self._restrictions = {}  # the most mails that the relay may ever have under each
        self._restricted_once = set()

    def restrict(self, restriction):
        """Records a restriction that the daemon has acknowledged.

        From then on, only mail that is already in flight may still arrive.
        """
        copies = Counter(map(id_of, self._relay.received))
        with self._snapshot() as rows:
            on_their_way = sum(
                _COVERS[restriction[0]](restriction[1], to, subject)
                and copies[self._public(number)] <= resent
                for number, to, subject, resent in rows(_IN_FLIGHT)
            )
        self._restrictions.setdefault(restriction, self._mails_under(restriction) + on_their_way)
        self._restricted_once.add(restriction)

    def lift(self, restriction):
        self._check_restrictions()
        self._restrictions.pop(restriction, None)

    def check(self):
        self._check_restrictions()
        with self._snapshot() as rows:
            recounts.audit(rows)
            resent = rows(
                "SELECT message_id FROM events WHERE type = 'resent' AND reason IS NOT NULL"
            )
        resent = {self._public(number) for (number,) in resent}
        mails = {id_of(mail): mail for mail in self._relay.received}
        for message_id, copies in Counter(map(id_of, self._relay.received)).items():
            may_repeat = message_id in resent and subject_of(mails[message_id]).startswith(
                "receipt"
            )
            assert copies <= 1 + may_repeat, "a message has reached the relay twice"
        for (to, subject), messages in Counter(map(_mail_key, mails.values())).items():
            series = self._series.get(subject.split()[0])
            most = series.entries[to] if series else 1
            assert messages <= most, f"a step or a send was done twice: {subject}"

    async def check_the_end(self, broadcast_ids):
        self.check()
        assert await self._app.rows(recounts.UNFINISHED) == [], "work is left undone"
        messages = await self._app.messages()
        assert self.owed <= {(one["to"], one["subject"]) for one in messages}, "mail is lost"
        for message in messages:
            self._check_outcome(message)
        for broadcast_id in broadcast_ids:
            report = await self._app.report(broadcast_id)
            its = [one["status"] for one in messages if one["broadcast_id"] == broadcast_id]
            counts = [report[name] for name in ("total_recipients", "failed_count", "sent_count")]
            assert counts == [len(its), its.count("failed"), len(its) - its.count("failed")]

        events = await self._app.rows("SELECT message_id, type FROM events")
        happened = Counter((self._public(n), kind) for n, kind in events if kind in EVENT_TYPES)
        calls = {call.json["event_id"]: call.json for call in self._receiver.calls}
        heard = Counter((one["message_id"], one["event_type"]) for one in calls.values())
        assert heard == happened, "an event has not reached its webhook"

    def _check_outcome(self, message):
        has_left = message["id"] in map(id_of, self._relay.received)
        if message["status"] in ("delivered", "failed"):
            assert has_left == (message["status"] == "delivered"), f"a false outcome: {message}"
        if (reason := message["reason"]) in ("unsubscribed", "aborted"):
            whose = message["subject" if reason == "aborted" else "to"]
            assert (reason, whose) in self._restricted_once, f"failed for no cause: {message}"

    def _check_restrictions(self):
        for restriction, most in self._restrictions.items():
            assert self._mails_under(restriction) <= most, (
                f"mail has passed a restriction: {restriction}"
            )

    def _mails_under(self, restriction):
        return sum(
            _COVERS[restriction[0]](restriction[1], *_mail_key(mail))
            for mail in self._relay.received
        )

    def _public(self, message_id):
        return self._app.db.keyring.ids.encode(Kind.MESSAGE, message_id)

    def _snapshot(self):
        return databases.snapshot(self._app.settings["data_dir"])


def _mail_key(mail):
    return mail.recipient, subject_of(mail)
