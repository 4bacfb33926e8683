"""Webhooks and their deliveries. The log names only an endpoint's host: its path may be secret."""

import json
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator
from starlette.responses import Response

from sendara.accounts.audit import Deed
from sendara.accounts.users import Role
from sendara.core.ids import Kind
from sendara.dashboard.inputs import Input
from sendara.dashboard.paging import Paged
from sendara.dashboard.request import Visit
from sendara.dashboard.routing import Views
from sendara.db import Tx
from sendara.webhooks import deliveries, subscriptions
from sendara.webhooks.deliveries import Delivery
from sendara.webhooks.subscriptions import TYPES, USUAL_TYPES, Edit, EventTypes, Url, Webhook

views = Views()

_PATH = "/settings/webhooks"
_ONE = _PATH + "/{webhook}"
_DELIVERY = _ONE + "/deliveries/{delivery}"
_USUAL_FIRST = [*sorted(USUAL_TYPES), *sorted(TYPES - USUAL_TYPES)]
_TYPES = {"usual_types": USUAL_TYPES, "event_types": [(name, name) for name in _USUAL_FIRST]}


def _some(types: list[str]) -> list[str]:
    """To the API, none means the usual ones. Nobody who clears every box means that."""
    if not types:
        raise ValueError("tick at least one")
    return types


class WebhookForm(Input):
    endpoint_url: Url
    event_types: Annotated[EventTypes, AfterValidator(_some)]


class StateForm(Input):
    is_active: bool


@views.get(_PATH, Role.ADMIN)
async def list_webhooks(visit: Visit) -> Response:
    def read(tx: Tx) -> list[tuple[Webhook, list[Delivery]]]:
        found = subscriptions.every(tx, visit.caller)
        return [(one, deliveries.newest(tx, visit.caller, one.id, 1)) for one in found]

    return visit.page("settings/webhooks.html", rows=await visit.db.read(read), **_TYPES)


@views.post(_PATH, Role.ADMIN, on_fault=list_webhooks)
async def add_webhook(visit: Visit, body: WebhookForm) -> Response:
    webhook = await visit.change(
        lambda made: _deed(visit, "Added", made),
        subscriptions.create,
        visit.caller,
        subscriptions.check_url(visit.services.outbound, body.endpoint_url),
        body.event_types,
    )
    return visit.page("settings/webhook_secret.html", webhook=webhook)


@views.get(_ONE, Role.ADMIN)
async def show_webhook(visit: Visit, query: Paged) -> Response:
    webhook = await _webhook(visit)
    rows = await visit.db.read(
        deliveries.newest, visit.caller, webhook.id, query.limit, query.offset
    )
    pending = await visit.db.read(deliveries.count_pending, webhook.id)
    return visit.page(
        "settings/webhook.html", webhook=webhook, page=query.of(rows), pending=pending, **_TYPES
    )


@views.post(_ONE, Role.ADMIN, on_fault=show_webhook)
async def save_webhook(visit: Visit, body: WebhookForm) -> Response:
    webhook = await _webhook(visit)
    url = subscriptions.check_url(visit.services.outbound, body.endpoint_url)
    await _edit(visit, "Changed", webhook, Edit(url, body.event_types))
    return visit.redirect(visit.path_to(Kind.WEBHOOK, webhook.id), "The webhook is saved.")


@views.post(_ONE + "/state", Role.ADMIN, on_fault=show_webhook)
async def set_state(visit: Visit, body: StateForm) -> Response:
    webhook, verb = await _webhook(visit), "Resumed" if body.is_active else "Paused"
    await _edit(visit, verb, webhook, Edit(is_active=body.is_active))
    return visit.redirect(visit.path_to(Kind.WEBHOOK, webhook.id), f"{verb} the webhook.")


@views.post(_ONE + "/rotate", Role.ADMIN, on_fault=show_webhook)
async def rotate_secret(visit: Visit) -> Response:
    old = await _webhook(visit)
    deed = _deed(visit, "Rotated the secret of", old)
    webhook = await visit.change(deed, subscriptions.rotate_secret, visit.caller, old.id)
    return visit.page("settings/webhook_secret.html", webhook=webhook)


@views.post(_ONE + "/delete", Role.ADMIN, on_fault=show_webhook)
async def delete_webhook(visit: Visit) -> Response:
    webhook = await _webhook(visit)
    deed = _deed(visit, "Deleted", webhook).words
    await visit.change(deed, subscriptions.delete, visit.caller, webhook.id)
    return visit.redirect(_PATH, "The webhook is deleted.")


@views.get(_DELIVERY, Role.ADMIN)
async def show_delivery(visit: Visit) -> Response:
    webhook, number = await _webhook(visit), visit.id(Kind.DELIVERY)
    delivery = await visit.db.read(deliveries.get, visit.caller, webhook.id, number)
    body = json.dumps(json.loads(delivery.body), indent=2, ensure_ascii=False)
    return visit.page(
        "settings/webhook_delivery.html", webhook=webhook, delivery=delivery, body=body
    )


@views.post(_DELIVERY + "/replay", Role.ADMIN, on_fault=show_delivery)
async def replay(visit: Visit) -> Response:
    webhook = await _webhook(visit)
    deed = _deed(visit, "Replayed a delivery of", webhook)
    await visit.change(deed, deliveries.replay, visit.caller, webhook.id, visit.id(Kind.DELIVERY))
    return visit.redirect(deed.path, "The event is queued again, as a new delivery.")


async def _webhook(visit: Visit) -> Webhook:
    return await visit.db.read(subscriptions.get, visit.caller, visit.id(Kind.WEBHOOK))


async def _edit(visit: Visit, verb: str, webhook: Webhook, edit: Edit) -> None:
    await visit.change(
        lambda saved: _deed(visit, verb, saved),
        subscriptions.update,
        visit.caller,
        webhook.id,
        edit,
    )


def _deed(visit: Visit, verb: str, webhook: Webhook) -> Deed:
    words = f"{verb} a webhook to {urlsplit(webhook.url).hostname}"
    return Deed(words, visit.path_to(Kind.WEBHOOK, webhook.id))
