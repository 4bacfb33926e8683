"""The request models of the six actions that an Omnisend block can have."""

from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from sendara.api.omnisend.fields import FILLED, EmailOrEmpty, HexId, Shape, ShortText, Word, at_most
from sendara.api.v1.fields import Flag
from sendara.automations.model.graph import WhenUnmailable
from sendara.webhooks.step_requests import HeaderName, HeaderValue

_Url = Annotated[str, FILLED, at_most(2000)]


class _Skippable(Shape):
    is_skip_allowed: Flag = True

    @property
    def policy(self) -> WhenUnmailable:
        return WhenUnmailable.SKIP if self.is_skip_allowed else WhenUnmailable.CANCEL


class SendEmail(_Skippable):
    template_id: HexId | None = Field(
        None, description="The template whose content a new block copies."
    )
    content_id: str | None = None
    subject: Word
    preheader: ShortText
    sender_name: Word
    language: Annotated[str, StringConstraints(pattern="^[a-z]{2,3}_[A-Z]{2}$")]
    sender_email: EmailOrEmpty | None = None
    reply_to_email: EmailOrEmpty | None = None


class Compliance(Shape):
    is_stop_keyword_included: Flag = True
    is_unsubscribe_link_included: Flag = True
    stop_keyword_text: ShortText | None = None
    unsubscribe_link_text: ShortText | None = None


# Each of the texts of `Compliance`, with the flag that has it added to the message.
COMPLIANCE_FLAGS = {
    "stopKeywordText": "isStopKeywordIncluded",
    "unsubscribeLinkText": "isUnsubscribeLinkIncluded",
}


class SendSms(_Skippable):
    message: Annotated[str, FILLED, at_most(1600)]
    compliance: Compliance
    image_id: str | None = None
    is_link_shortening_enabled: Flag = True


class SendPush(_Skippable):
    title: Word
    body: Word
    click_url: _Url
    icon_id: str | None = None
    image_id: str | None = None


class WebhookHeader(Shape):
    key: Annotated[HeaderName, at_most(256)]
    value: HeaderValue


class SendWebhook(_Skippable):
    callback_url: _Url
    body: Annotated[str, StringConstraints(min_length=1, max_length=65_536)]
    headers: Annotated[list[WebhookHeader], Field(max_length=50)] = []


class TagValue(Shape):
    value: Word


class ActionType(Shape):
    type: Literal["sendEmail", "sendSms", "sendPush", "sendWebhook", "addTag", "removeTag"]


class BlockAction(ActionType):
    send_email: SendEmail | None = None
    send_sms: SendSms | None = None
    send_push: SendPush | None = None
    send_webhook: SendWebhook | None = None
    add_tag: TagValue | None = None
    remove_tag: TagValue | None = None
