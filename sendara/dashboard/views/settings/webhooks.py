"""Manages webhooks and shows their deliveries.

The audit log names only an endpoint's host, since its path may be secret.
"""

import json
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator
from starlette.responses import Response

from sendara.accounts.audit import AuditEntry
from sendara.accounts.users import Role
from sendara.core.ids import Kind
from sendara.dashboard.inputs import Input
from sendara.dashboard.paging import Paged
from sendara.dashboard.request import DashboardRequest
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


def _require_some(types: list[str]) -> list[str]:
    """Refuses a form with no event type ticked, which would otherwise select the default types."""
    if not types:
        raise ValueError("Tick at least one event")
    return types


class WebhookForm(Input):
    endpoint_url: Url
    event_types: Annotated[EventTypes, AfterValidator(_require_some)]


class StateForm(Input):
    is_active: bool


@views.get(_PATH, Role.ADMIN)
async def list_webhooks(request: DashboardRequest) -> Response:
    def read(tx: Tx) -> list[tuple[Webhook, list[Delivery]]]:
        found = subscriptions.every(tx, request.caller)
        return [
            (webhook, deliveries.newest(tx, request.caller, webhook.id, 1)) for webhook in found
        ]

    return request.page("settings/webhooks.html", rows=await request.db.read(read), **_TYPES)


@views.post(_PATH, Role.ADMIN, on_error=list_webhooks)
async def add_webhook(request: DashboardRequest, body: WebhookForm) -> Response:
    webhook = await request.change(
        lambda made: _audit_entry(request, "Added", made),
        subscriptions.create,
        request.caller,
        subscriptions.check_url(request.services.outbound, body.endpoint_url),
        body.event_types,
    )
    return request.page("settings/webhook_secret.html", webhook=webhook)


@views.get(_ONE, Role.ADMIN)
async def show_webhook(request: DashboardRequest, query: Paged) -> Response:
    webhook = await _webhook(request)
    rows = await request.db.read(
        deliveries.newest, request.caller, webhook.id, query.limit, query.offset
    )
    pending = await request.db.read(deliveries.count_pending, webhook.id)
    return request.page(
        "settings/webhook.html", webhook=webhook, page=query.of(rows), pending=pending, **_TYPES
    )


@views.post(_ONE, Role.ADMIN, on_error=show_webhook)
async def save_webhook(request: DashboardRequest, body: WebhookForm) -> Response:
    webhook = await _webhook(request)
    url = subscriptions.check_url(request.services.outbound, body.endpoint_url)
    await _edit(request, "Changed", webhook, Edit(url, body.event_types))
    return request.redirect(request.path_to(Kind.WEBHOOK, webhook.id), "The webhook is saved.")


@views.post(_ONE + "/state", Role.ADMIN, on_error=show_webhook)
async def set_state(request: DashboardRequest, body: StateForm) -> Response:
    webhook, verb = await _webhook(request), "Resumed" if body.is_active else "Paused"
    await _edit(request, verb, webhook, Edit(is_active=body.is_active))
    return request.redirect(request.path_to(Kind.WEBHOOK, webhook.id), f"{verb} the webhook.")


@views.post(_ONE + "/rotate", Role.ADMIN, on_error=show_webhook)
async def rotate_secret(request: DashboardRequest) -> Response:
    old = await _webhook(request)
    entry = _audit_entry(request, "Rotated the secret of", old)
    webhook = await request.change(entry, subscriptions.rotate_secret, request.caller, old.id)
    return request.page("settings/webhook_secret.html", webhook=webhook)


@views.post(_ONE + "/delete", Role.ADMIN, on_error=show_webhook)
async def delete_webhook(request: DashboardRequest) -> Response:
    webhook = await _webhook(request)
    entry = _audit_entry(request, "Deleted", webhook).text
    await request.change(entry, subscriptions.delete, request.caller, webhook.id)
    return request.redirect(_PATH, "The webhook is deleted.")


@views.get(_DELIVERY, Role.ADMIN)
async def show_delivery(request: DashboardRequest) -> Response:
    webhook, number = await _webhook(request), request.id(Kind.DELIVERY)
    delivery = await request.db.read(deliveries.get, request.caller, webhook.id, number)
    body = json.dumps(json.loads(delivery.body), indent=2, ensure_ascii=False)
    return request.page(
        "settings/webhook_delivery.html", webhook=webhook, delivery=delivery, body=body
    )


@views.post(_DELIVERY + "/replay", Role.ADMIN, on_error=show_delivery)
async def replay(request: DashboardRequest) -> Response:
    webhook = await _webhook(request)
    entry = _audit_entry(request, "Replayed a delivery of", webhook)
    await request.change(
        entry, deliveries.replay, request.caller, webhook.id, request.id(Kind.DELIVERY)
    )
    return request.redirect(entry.path, "The event is queued again, as a new delivery.")


async def _webhook(request: DashboardRequest) -> Webhook:
    return await request.db.read(subscriptions.get, request.caller, request.id(Kind.WEBHOOK))


async def _edit(request: DashboardRequest, verb: str, webhook: Webhook, edit: Edit) -> None:
    await request.change(
        lambda saved: _audit_entry(request, verb, saved),
        subscriptions.update,
        request.caller,
        webhook.id,
        edit,
    )


def _audit_entry(request: DashboardRequest, verb: str, webhook: Webhook) -> AuditEntry:
    text = f"{verb} a webhook to {urlsplit(webhook.url).hostname}"
    return AuditEntry(text, request.path_to(Kind.WEBHOOK, webhook.id))
