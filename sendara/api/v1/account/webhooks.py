"""Serves the routes for webhooks and their deliveries."""

from pydantic import Field

from sendara.accounts.keys import Scope
from sendara.api.v1.fields import Flag, Model, Paging, Request, Time
from sendara.core.ids import Kind
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes
from sendara.webhooks import deliveries, subscriptions
from sendara.webhooks.deliveries import DeliveryStatus
from sendara.webhooks.subscriptions import Edit, EventTypes, Url, check_url

routes = Routes()


class WebhookRequest(Request):
    endpoint_url: Url
    event_types: EventTypes = []


class WebhookChanges(Request):
    endpoint_url: Url | None = None
    event_types: EventTypes | None = None
    is_active: Flag | None = None


class Webhook(Model):
    id: str
    account_id: str
    endpoint_url: str
    event_types: list[str]
    is_active: bool
    created_at: Time


class WebhookWithSecret(Webhook):
    signing_secret: str = Field(
        description="The secret that signs each delivery. It is never shown again."
    )


class Webhooks(Model):
    webhooks: list[Webhook]


class Delivery(Model):
    id: str
    subscription_id: str
    event_id: str
    event_type: str
    status: DeliveryStatus
    response_code: int | None
    response_status: int | None
    error: str | None
    attempt_count: int
    next_attempt_at: Time | None
    created_at: Time


class Deliveries(Model):
    deliveries: list[Delivery]


@routes.post("/v1/webhooks", Scope.ADMIN, status=201)
async def create_webhook(request: ApiRequest, body: WebhookRequest) -> WebhookWithSecret:
    url = check_url(request.services.outbound, body.endpoint_url)
    created = await request.db.write(subscriptions.create, request.caller, url, body.event_types)
    return _with_secret(request, created)


@routes.get("/v1/webhooks", Scope.READ)
async def list_webhooks(request: ApiRequest) -> Webhooks:
    found = await request.db.read(subscriptions.every, request.caller)
    return Webhooks(webhooks=[_present(request, webhook) for webhook in found])


@routes.get("/v1/webhooks/{id}", Scope.READ)
async def get_webhook(request: ApiRequest) -> Webhook:
    return _present(request, await request.db.read(subscriptions.get, request.caller, _id(request)))


@routes.put("/v1/webhooks/{id}", Scope.ADMIN)
async def update_webhook(request: ApiRequest, body: WebhookChanges) -> Webhook:
    url = (
        None
        if body.endpoint_url is None
        else check_url(request.services.outbound, body.endpoint_url)
    )
    edit = Edit(url, body.event_types, body.is_active)
    return _present(
        request, await request.db.write(subscriptions.update, request.caller, _id(request), edit)
    )


@routes.delete("/v1/webhooks/{id}", Scope.ADMIN)
async def delete_webhook(request: ApiRequest) -> None:
    await request.db.write(subscriptions.delete, request.caller, _id(request))


@routes.post("/v1/webhooks/{id}/rotate-secret", Scope.ADMIN)
async def rotate_webhook_secret(request: ApiRequest) -> WebhookWithSecret:
    rotated = await request.db.write(subscriptions.rotate_secret, request.caller, _id(request))
    return _with_secret(request, rotated)


@routes.get("/v1/webhooks/{id}/deliveries", Scope.READ)
async def list_deliveries(request: ApiRequest, query: Paging) -> Deliveries:
    found = await request.db.read(
        deliveries.newest, request.caller, _id(request), query.size(), query.start
    )
    return Deliveries(deliveries=[_delivery(request, delivery) for delivery in found])


@routes.post("/v1/webhooks/{id}/deliveries/{deliveryId}/replay", Scope.ADMIN, status=202)
async def replay_delivery(request: ApiRequest) -> Delivery:
    """Posts a delivery's event to the webhook again, and returns the new delivery."""
    delivery_id = request.path_id(Kind.DELIVERY, "deliveryId")
    return _delivery(
        request,
        await request.db.write(deliveries.replay, request.caller, _id(request), delivery_id),
    )


def _id(request: ApiRequest) -> int:
    return request.path_id(Kind.WEBHOOK)


def _present(request: ApiRequest, webhook: subscriptions.Webhook) -> Webhook:
    return Webhook(
        id=request.public_id(Kind.WEBHOOK, webhook.id),
        account_id=request.public_id(Kind.ACCOUNT, webhook.account_id),
        endpoint_url=webhook.url,
        event_types=list(webhook.event_types),
        is_active=webhook.is_active,
        created_at=webhook.created_at,
    )


def _with_secret(request: ApiRequest, webhook: subscriptions.Webhook) -> WebhookWithSecret:
    return WebhookWithSecret(signing_secret=webhook.secret, **dict(_present(request, webhook)))


def _delivery(request: ApiRequest, delivery: deliveries.Delivery) -> Delivery:
    return Delivery(
        id=request.public_id(Kind.DELIVERY, delivery.id),
        subscription_id=request.public_id(Kind.WEBHOOK, delivery.webhook_id),
        event_id=delivery.event_id,
        event_type=delivery.event_type,
        status=delivery.status,
        response_code=delivery.response_code,
        response_status=delivery.response_code,
        error=delivery.error,
        attempt_count=delivery.attempts,
        next_attempt_at=delivery.due_at,
        created_at=delivery.created_at,
    )
