"""Translates the six actions of a block to and from steps."""

from typing import Any, NamedTuple

from sendara.api.omnisend.fields import Shape
from sendara.api.omnisend.translation.action_checks import Checks
from sendara.api.omnisend.translation.action_models import (
    ActionType,
    SendEmail,
    SendPush,
    SendSms,
    SendWebhook,
    TagValue,
)
from sendara.api.omnisend.translation.document_reader import Reader
from sendara.automations.dialects.omnisend_validation import LANGUAGE, subject_language_for
from sendara.automations.model import graph
from sendara.automations.model.graph import Footer, Step, WhenUnmailable
from sendara.content.store.contents import Body
from sendara.webhooks.step_requests import Header


class Made(NamedTuple):
    action: graph.Action
    notes: dict[str, Any]


_SHAPES: dict[str, type[Shape]] = {
    "sendEmail": SendEmail,
    "sendSms": SendSms,
    "sendPush": SendPush,
    "sendWebhook": SendWebhook,
    "addTag": TagValue,
    "removeTag": TagValue,
}
_FIELDS = {field.alias for shape in _SHAPES.values() for field in shape.model_fields.values()}
# The name of each type of step that is an action.
NAMES = {
    "email": "sendEmail",
    "sms": "sendSms",
    "push": "sendPush",
    "call": "sendWebhook",
    "add_tags": "addTag",
    "remove_tags": "removeTag",
}


def read(reader: Reader, data: Any, path: str, old: Step | None) -> Made | None:
    """Reads an action block as a step's action, or records its errors and returns None.

    `old` is the stored step, if the block exists already.
    """
    head = reader.read(ActionType, data, path)
    if head is None:
        return None
    for name in data:
        if name in _FIELDS or (name in _SHAPES and name != head.type and data[name] is not None):
            reader.add_error(
                f"{path}.{name}", "not_allowed", f"all fields belong under {head.type}"
            )
    if old and NAMES[old.action.type] != head.type:
        reader.add_error(f"{path}.type", "not_allowed", f"must stay {NAMES[old.action.type]}")
        return None
    where, known = f"{path}.{head.type}", len(reader.errors)
    fields = data.get(head.type)
    given = reader.read(_SHAPES[head.type], fields, where)
    if not isinstance(fields, dict):
        return None
    found = Checks(reader, fields, where).run(head.type, old)
    return _make(head.type, given, found, old) if given and len(reader.errors) == known else None


def show(step: Step, content_id: str) -> dict[str, Any]:
    action, name = step.action, NAMES[step.action.type]
    fields = _fields(action) | {key: value for key, value in step.notes.items() if key in _FIELDS}
    if isinstance(action, graph.Message):
        fields["isSkipAllowed"] = action.when_unmailable is WhenUnmailable.SKIP
    if isinstance(action, graph.Send):
        fields["contentID"] = content_id
    return {"type": name, name: fields}


def _make(name: str, given: Shape, found: dict[str, Any], old: Step | None) -> Made:
    utm = getattr(old.action, "utm", None) if old else None
    images = {field: getattr(given, f"{field[:-2]}_id") for field in found if field.endswith("ID")}
    notes = {field: value for field, value in images.items() if value}  # in the form it was given
    match given:
        case SendEmail():
            return Made(
                _email(given, found["body"]).model_copy(update={"utm": utm}),
                old.notes if old else {},
            )
        case SendSms(compliance=compliance):
            sms = graph.Sms(
                language=LANGUAGE,
                text=given.message,
                image_id=found["imageID"],
                shorten_links=given.is_link_shortening_enabled,
                stop_text=compliance.stop_keyword_text or "",
                link_text=compliance.unsubscribe_link_text or "",
                adds_stop_text=compliance.is_stop_keyword_included,
                adds_link_text=compliance.is_unsubscribe_link_included,
                when_unmailable=given.policy,
                utm=utm,
            )
            return Made(sms, notes)
        case SendPush():
            push = graph.Push(
                language=LANGUAGE,
                title=given.title,
                text=given.body,
                url=given.click_url,
                icon_id=found["iconID"],
                image_id=found["imageID"],
                when_unmailable=given.policy,
                utm=utm,
            )
            return Made(push, notes)
        case SendWebhook():
            headers = tuple(Header(name=header.key, value=header.value) for header in given.headers)
            call = graph.WebhookStep(
                language=LANGUAGE, url=given.callback_url, body=given.body, headers=headers
            )
            return Made(call, {"isSkipAllowed": given.is_skip_allowed})
    assert isinstance(given, TagValue)
    kind: Any = "add_tags" if name == "addTag" else "remove_tags"
    return Made(graph.Tagging(type=kind, tags=(given.value.lower()[:255],), ignore_case=True), {})


def _email(given: SendEmail, body: Body) -> graph.Send:
    return graph.Send(
        body=body.model_copy(update={"subject": given.subject}),
        subject_language=subject_language_for(body),
        preheader=given.preheader,
        from_name=given.sender_name,
        from_email=given.sender_email or None,
        reply_to=given.reply_to_email or None,
        locale=given.language,
        footer=Footer.UNLESS_LINKED,
        when_unmailable=given.policy,
    )


def _fields(action: graph.Action) -> dict[str, Any]:
    match action:
        case graph.Send():
            return {
                "subject": action.body.subject,
                "preheader": action.preheader,
                "senderName": action.from_name,
                "language": action.locale,
                "senderEmail": action.from_email,
                "replyToEmail": action.reply_to,
            }
        case graph.Sms():
            compliance = {
                "isStopKeywordIncluded": action.adds_stop_text,
                "isUnsubscribeLinkIncluded": action.adds_link_text,
                "stopKeywordText": action.stop_text or None,
                "unsubscribeLinkText": action.link_text or None,
            }
            shortens = action.shorten_links
            return {
                "message": action.text,
                "compliance": compliance,
                "isLinkShorteningEnabled": shortens,
            }
        case graph.Push():
            return {"title": action.title, "body": action.text, "clickUrl": action.url}
        case graph.WebhookStep():
            headers = [{"key": header.name, "value": header.value} for header in action.headers]
            return {"callbackUrl": action.url, "body": action.body, "headers": headers}
    assert isinstance(action, graph.Tagging)
    return {"value": action.tags[0]}
