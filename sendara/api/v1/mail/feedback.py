"""Receives reports of deliveries, bounces and complaints from providers and other programs."""

from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, model_validator
from starlette.responses import Response

from sendara.accounts.keys import Scope
from sendara.api.v1.fields import Model, Request
from sendara.core.ids import Kind
from sendara.delivery.compose.text_composer import STATUS_PATH
from sendara.feedback import delivery_events
from sendara.feedback.delivery_events import DeliveryEvent
from sendara.feedback.providers import mailgun, postmark, twilio
from sendara.sending.status import EventType, Reason
from sendara.web import bodies
from sendara.web.fields import Email
from sendara.web.request import ApiRequest
from sendara.web.routes import MEGABYTE, PUBLIC, Routes

routes = Routes()

_SMS_REPLIES = "/v1/public/sms/replies"
_BOUNCE_REASONS = {"Permanent": Reason.HARD_BOUNCE, "Transient": Reason.SOFT_BOUNCE}


class FeedbackRequest(Request):
    type: Literal["delivered", "deferred", "bounced", "complained", "unsubscribed"]
    message_id: Annotated[str, StringConstraints(max_length=1000)] = Field(
        description="The message's id, or the mail's Message-ID header."
    )
    recipient: Email | None = Field(
        None, description="The recipient that is meant, if the mail had cc or bcc copies."
    )
    bounce_type: Literal["Permanent", "Transient"] | None = None
    diagnostic: str = ""

    @model_validator(mode="after")
    def _check_bounce(self) -> Self:
        if self.type == "bounced" and self.bounce_type is None:
            raise ValueError("bounce_type: is required for a bounce")
        return self

    def to_event(self) -> DeliveryEvent:
        if self.type == "complained":
            return delivery_events.complaint(self.diagnostic)
        if self.type == "unsubscribed":
            return delivery_events.unsubscribe(self.diagnostic)
        reason = _BOUNCE_REASONS[self.bounce_type or ""] if self.type == "bounced" else None
        return DeliveryEvent(EventType(self.type), reason, self.diagnostic)


class FeedbackResult(Model):
    message_id: str
    recorded: bool = Field(description="False if the same event had already been recorded.")


class Acknowledgement(Model):
    status: Literal["ok"] = "ok"


@routes.post("/v1/feedback", Scope.SEND)
async def report_feedback(request: ApiRequest, body: FeedbackRequest) -> FeedbackResult:
    """Records a delivery event, such as a bounce or a complaint, for a message.

    Use it for a provider that has no callback route of its own. Reporting the same event again
    changes nothing.
    """
    message_id, recorded = await request.db.write(
        delivery_events.report, request.caller, body.message_id, body.recipient, body.to_event()
    )
    return FeedbackResult(message_id=request.public_id(Kind.MESSAGE, message_id), recorded=recorded)


@routes.post("/v1/public/feedback/sns", PUBLIC)
async def receive_sns_notice(request: ApiRequest) -> Acknowledgement:
    """Receives Amazon SES's events from an SNS topic that is listed in a relay's `sns_topics`."""
    is_raw = request.http.headers.get("x-amz-sns-rawdelivery") == "true"
    await request.services.sns.receive(await _body(request), is_raw_delivery=is_raw)
    return Acknowledgement()


@routes.post("/v1/public/feedback/postmark", PUBLIC)
async def receive_postmark_event(request: ApiRequest) -> Acknowledgement:
    """Receives Postmark's delivery events.

    Postmark must send the relay's `webhook_secret` as the password in HTTP basic authentication.
    """
    authorization = request.http.headers.get("authorization", "")
    await postmark.receive(
        request.db, request.services.settings.relays, authorization, await _body(request)
    )
    return Acknowledgement()


@routes.post("/v1/public/feedback/mailgun", PUBLIC)
async def receive_mailgun_event(request: ApiRequest) -> Acknowledgement:
    """Receives Mailgun's delivery events.

    Set the relay's `webhook_secret` to Mailgun's webhook signing key.
    """
    services = request.services
    await mailgun.receive(
        request.db, services.settings.relays, await _body(request), services.clock.now()
    )
    return Acknowledgement()


@routes.post(STATUS_PATH + "{id}", PUBLIC, status=204)
async def receive_sms_status(request: ApiRequest) -> None:
    """Receives the delivery status of an SMS. Sendara gives Twilio this URL with each message."""
    form = await _verified_twilio_form(request, STATUS_PATH + request.path("id"))
    await request.db.write(twilio.record_status, request.path_id(Kind.MESSAGE), form)


@routes.post(_SMS_REPLIES, PUBLIC)
async def receive_sms_reply(request: ApiRequest) -> Response:
    """Receives replies to SMS from Twilio, and opts the person out on STOP or back in on START.

    Twilio itself sends the person a confirmation.
    """
    await request.db.write(twilio.record_reply, await _verified_twilio_form(request, _SMS_REPLIES))
    return Response("<Response/>", media_type="text/xml")


async def _verified_twilio_form(request: ApiRequest, path: str) -> twilio.Form:
    query = request.http.scope["query_string"].decode(errors="replace")
    url = request.public_url(f"{path}?{query}" if query else path)
    signature = request.http.headers.get("x-twilio-signature", "")
    return twilio.verified(request.services.settings.sms, url, signature, await _body(request))


async def _body(request: ApiRequest) -> bytes:
    return await bodies.read(request.http, MEGABYTE)
