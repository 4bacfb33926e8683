"""Turns a claimed SMS or push message into what its transport sends."""

import json
from typing import Any

from sendara.audience.contacts import push_subscriptions
from sendara.content.languages.template import TemplateError
from sendara.content.link_rewriting import replace_urls
from sendara.content.links import Links, Unsubscribe
from sendara.content.render import sms_and_push
from sendara.content.store import contents, short_links, uploads
from sendara.content.store.contents import Content
from sendara.core.errors import Code, SendaraError
from sendara.core.ids import Kind
from sendara.core.tokens import Purpose
from sendara.db import Database, Tx, to_json
from sendara.delivery.transports import Mail
from sendara.formats.addresses import Channel, Mailbox
from sendara.sending.queue.claiming import Claim

STATUS_PATH = "/v1/public/sms/status/"

_MAX_SMS_LENGTH = 1600


class TextComposer:
    def __init__(self, db: Database, links: Links) -> None:
        self._db = db
        self._links = links

    async def compose(self, claim: Claim) -> Mail:
        """Renders an SMS or push message, and returns it as a `Mail` whose data is JSON."""
        content, link_id = await self._db.read_promptly(_load, claim.content_id)
        public_id = self._db.keyring.ids.encode(Kind.MESSAGE, claim.message_id)
        if claim.channel is Channel.SMS:
            document = await self._sms(claim, content, link_id)
            document["StatusCallback"] = self._links.base_url + STATUS_PATH + public_id
        else:
            document = await self._push(claim, content)
        data = to_json({name: value for name, value in document.items() if value}).encode()
        return Mail(claim.message_id, public_id, Mailbox("", ""), "", claim.recipient, data)

    async def _sms(self, claim: Claim, content: Content, link_id: int) -> dict[str, Any]:
        who = Unsubscribe(claim.account_id, claim.address_hash, claim.message_id, list_id=0)
        unsubscribe_url = self._links.url(Purpose.UNSUBSCRIBE, *who, text=Channel.SMS)
        text = sms_and_push.render(
            content, json.loads(claim.variables or "{}"), unsubscribe_url
        ).text
        ours: dict[str, str] = {}

        def note(url: str) -> str:
            if url == unsubscribe_url:
                ours[url] = url
            elif content.tracking.clicks:
                ours[url] = self._links.url(Purpose.CLICK, claim.message_id, link_id, text=url)
            return url

        replace_urls(text, note)
        if ours:
            base = self._links.base_url
            paths = await self._db.write(
                short_links.shorten, [u[len(base) :] for u in ours.values()]
            )
            short = {url: base + path for url, path in zip(ours, paths, strict=True)}
            text = replace_urls(text, lambda url: short.get(url, url))
        if not 0 < len(text) <= _MAX_SMS_LENGTH:
            raise TemplateError(
                f"has {len(text)} characters; an SMS can have 1 to {_MAX_SMS_LENGTH}"
            )
        return {"To": claim.recipient, "Body": text, "MediaUrl": self._asset(content.image_id)}

    async def _push(self, claim: Claim, content: Content) -> dict[str, Any]:
        subscription = await self._db.read_promptly(
            push_subscriptions.for_message, claim.message_id
        )
        if subscription is None:
            raise SendaraError(Code.RECIPIENT_SUPPRESSED, "The browser is no longer subscribed.")
        title, text, link = sms_and_push.render(content, json.loads(claim.variables or "{}"))
        if not link.lower().startswith(("https://", "http://")):
            raise TemplateError("its link does not start with https:// or http://")
        payload = {
            "title": title,
            "body": text,
            "url": link,
            "icon": self._asset(content.icon_id),
            "image": self._asset(content.image_id),
            "report": self._links.url(Purpose.PUSH_REPORT, claim.message_id),
        }
        return {
            "endpoint": subscription.endpoint,
            "public_key": subscription.public_key.hex(),
            "secret": subscription.secret.hex(),
            "payload": {name: value for name, value in payload.items() if value},
        }

    def _asset(self, upload_id: int | None) -> str | None:
        public_id = self._db.keyring.ids.encode_optional(Kind.ASSET, upload_id)
        return public_id and self._links.base_url + uploads.PATH + public_id


def _load(tx: Tx, content_id: int) -> tuple[Content, int]:
    link_id = contents.link_ids(tx, content_id).get(contents.ANY_LINK, 0)
    return contents.load(tx, content_id), link_id
