"""Sends alerts. Each is queued in the same commit as its incident, and is sent at least once.

An alert by webhook gets through even when every relay is down. An alert by email is sent like any
other mail, so it uses a working relay or waits until there is one.
"""

import secrets
from typing import NamedTuple

from sendara.accounts import accounts
from sendara.accounts.caller import Caller
from sendara.config import Settings
from sendara.content.languages.languages import Language
from sendara.content.languages.template import one_line
from sendara.content.store.contents import Body
from sendara.core.clock import DAY, MINUTE, Clock, Instant, format_time
from sendara.core.errors import SendaraError
from sendara.core.logs import Log
from sendara.db import Database, Tx, to_json
from sendara.db.leases import Fence
from sendara.net.outbound import Outbound, OutboundError
from sendara.sending.single import single_send
from sendara.sending.single.send_requests import Send

log = Log(__name__)

QUEUED = "alerts to post"

_RETRY_INTERVAL = MINUTE
_GIVE_UP_AFTER = DAY


class Alert(NamedTuple):
    type: str
    about: str  # a relay's name, or a broadcast's id
    headline: str
    detail: str


def queue_alert(tx: Tx, settings: Settings, alert: Alert) -> None:
    headline = f"Sendara at {settings.server.public_host}: {one_line(alert.headline)}"
    if settings.alerts.webhook_url.get_secret_value():
        body = {
            "id": f"alert_{secrets.token_hex(16)}",
            "type": alert.type,
            "about": alert.about,
            "occurred_at": format_time(tx.now),
            "text": f"{headline}. {alert.detail}",
        }
        tx.insert("alerts", created_at=tx.now, body=to_json(body))
        tx.wake(QUEUED)
    mail = Body(language=Language.VERBATIM, subject=headline, text=f"{alert.detail}\n")
    for recipient in settings.alerts.emails:
        _mail(tx, Send(recipient, mail, settings.alerts.from_email or None, free=True))


def _mail(tx: Tx, send: Send) -> None:
    try:
        with tx.savepoint():
            single_send.send(tx, Caller(accounts.named(tx, accounts.DEFAULT).id), send)
    except SendaraError as error:
        log.warning("cannot mail an alert", error=error)


class Notifier:
    """Posts alerts to the operator's webhook.

    They are posted in order, so that the news of a recovery never comes before that of the failure.
    """

    def __init__(self, url: str, db: Database, outbound: Outbound, clock: Clock) -> None:
        self._url = url
        self._db = db
        self._outbound = outbound
        self._clock = clock
        self._retry_at: Instant = 0
        # The last alert posted, which is not posted again if a full disk prevents its deletion.
        self._done_id: int | None = None

    async def work(self, _: Fence) -> Instant | None:
        """Posts the oldest queued alert, and returns when to run next.

        It does not check that this daemon still holds its lease, since it does no harm if two
        daemons post the same alert.
        """
        if self._clock.now() < self._retry_at:
            return self._retry_at
        alert = await self._db.read(Tx.one, "SELECT * FROM alerts ORDER BY id LIMIT 1")
        if alert is None:
            return None
        if alert["id"] != self._done_id and (problem := await self._post(alert["body"])):
            gives_up = self._clock.now() > alert["created_at"] + _GIVE_UP_AFTER
            log.warning("cannot post an alert", error=problem, gives_up=gives_up)
            if not gives_up:
                self._retry_at = self._clock.now() + _RETRY_INTERVAL
                return self._retry_at
        self._done_id = alert["id"]
        await self._db.write(Tx.run, "DELETE FROM alerts WHERE id = :id", id=alert["id"])
        return self._clock.now()

    async def _post(self, body: str) -> str | None:
        """Posts an alert, and returns the error's text, or None on success.

        The webhook's URL is a secret, so it is left out of the text.
        """
        headers = {"Content-Type": "application/json"}
        try:
            reply = await self._outbound.request(
                "POST", self._url, headers, body.encode(), trusted=True
            )
        except OutboundError as error:
            return str(error).replace(self._url, "alerts.webhook_url")
        return None if 200 <= reply.status < 300 else f"HTTP {reply.status}"
