"""Serves web push: the scripts that a site's pages load, and the routes that those scripts call."""

from base64 import urlsafe_b64decode
from importlib.resources import files
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints
from starlette.responses import Response

from sendara.accounts.keys import Scope
from sendara.api.v1.fields import Model, Request, Time
from sendara.audience.contacts.push_subscriptions import PushSubscription
from sendara.content.links import PATHS
from sendara.core.errors import invalid
from sendara.core.ids import Kind
from sendara.core.tokens import Purpose
from sendara.delivery.transports.vapid import Vapid, check_subscription_key
from sendara.feedback.engagement import push
from sendara.feedback.engagement.push import Report
from sendara.web.request import ApiRequest
from sendara.web.routes import PUBLIC, Routes

routes = Routes()

_MAX_BODY = 16_384


def _decode_base64url(text: object) -> bytes:
    try:
        return urlsafe_b64decode(f"{text}==")
    except ValueError:
        raise ValueError("must be base64url") from None


Url = Annotated[str, StringConstraints(max_length=4000)]
Base64Url = Annotated[bytes, BeforeValidator(_decode_base64url)]


class BrowserKeys(Request):
    p256dh: Annotated[Base64Url, AfterValidator(check_subscription_key)]
    auth: Annotated[Base64Url, Field(min_length=16, max_length=16)]


class PushEndpoint(Request):
    endpoint: Url


class SubscriptionRequest(PushEndpoint):
    ticket: str
    keys: BrowserKeys


class PushReport(Request):
    what: Report
    url: Url | None = None


class PushTicket(Model):
    ticket: str
    expires_at: Time


class PushKey(Model):
    public_key: str


@routes.post("/v1/contacts/{id}/push-ticket", Scope.SEND, status=201)
async def create_push_ticket(request: ApiRequest) -> PushTicket:
    """Returns a ticket with which a web page can subscribe a browser to push as this contact.

    Give the ticket only to that person.
    """
    ticket, expires_at = await request.db.read(
        push.ticket, request.caller, request.path_id(Kind.CONTACT)
    )
    return PushTicket(ticket=ticket, expires_at=expires_at)


@routes.get("/v1/public/push/subscribe.js", PUBLIC)
async def get_push_script(request: ApiRequest) -> Response:
    return _script("subscribe.js")


@routes.get("/v1/public/push/worker.js", PUBLIC)
async def get_push_worker(request: ApiRequest) -> Response:
    return _script("worker.js")


@routes.get("/v1/public/push/key", PUBLIC)
async def get_push_key(request: ApiRequest) -> PushKey:
    return PushKey(public_key=Vapid(request.db.keyring.push_seed).public_key)


@routes.post("/v1/public/push/subscribe", PUBLIC, status=204, max_body=_MAX_BODY)
async def subscribe_browser(request: ApiRequest, body: SubscriptionRequest) -> None:
    try:
        endpoint = request.services.outbound.check_url(body.endpoint)
    except ValueError as error:
        raise invalid("endpoint", str(error)) from None
    subscription = PushSubscription(endpoint, body.keys.p256dh, body.keys.auth)
    await request.db.write(push.subscribe, body.ticket, subscription)


@routes.post("/v1/public/push/unsubscribe", PUBLIC, status=204, max_body=_MAX_BODY)
async def unsubscribe_browser(request: ApiRequest, body: PushEndpoint) -> None:
    await request.db.write(push.unsubscribe, body.endpoint)


@routes.post(PATHS[Purpose.PUSH_REPORT] + "{token}", PUBLIC, status=204, max_body=_MAX_BODY)
async def report_on_push(request: ApiRequest, body: PushReport) -> None:
    await request.db.write(push.report, request.path("token"), body.what, body.url)


def _script(name: str) -> Response:
    source = files(__package__).joinpath("scripts", name).read_bytes()
    return Response(source, headers={"cache-control": "max-age=3600"}, media_type="text/javascript")
