"""Checks an action block's templates, sender, URLs and uploads, which its model cannot check.

The checks read the raw fields, so that one invalid field does not hide the errors in others.
"""

from contextlib import suppress
from typing import Any

from sendara.api.omnisend.translation.action_models import COMPLIANCE_FLAGS
from sendara.api.omnisend.translation.document_reader import Reader
from sendara.automations.dialects import omnisend_validation as validation
from sendara.automations.dialects.omnisend_validation import LANGUAGE, Violation
from sendara.automations.model import graph
from sendara.automations.model.graph import Step
from sendara.content.authoring import templates
from sendara.content.languages import languages
from sendara.content.languages.template import TemplateError
from sendara.content.links import UNSUBSCRIBE_URL
from sendara.content.store import uploads
from sendara.content.store.contents import Body
from sendara.core.errors import SendaraError
from sendara.core.ids import Kind

_TEMPLATES = {
    "sendEmail": ("subject", "preheader"),
    "sendSms": ("message",),
    "sendPush": ("title", "body", "clickUrl"),
    "sendWebhook": ("body",),
}


class Checks:
    def __init__(self, reader: Reader, fields: dict[str, Any], path: str) -> None:
        self._reader = reader
        self._fields = fields
        self._path = path

    def run(self, name: str, old: Step | None) -> dict[str, Any]:
        """Records an action's field errors, and returns what its fields refer to, by field name.

        For an email, the result holds the `body`. For an SMS or a push notification, it holds the
        upload id of each image field.
        """
        for field in _TEMPLATES.get(name, ()):
            self._names_in(field, self._text(field))
        if name == "sendEmail":
            self._sender()
            return {"body": self._body(old)}
        if name == "sendSms":
            self._compliance()
        if name == "sendPush" and (url := self._text("clickUrl")):
            self._report("clickUrl", validation.check_link(url))
        if name == "sendWebhook":
            self._callback_url()
        images = {"sendSms": ["imageID"], "sendPush": ["imageID", "iconID"]}.get(name, [])
        return {field: self._upload(field) for field in images}

    def _add_error(self, field: str, code: str, problem: str) -> None:
        self._reader.add_error(f"{self._path}.{field}", code, problem)

    def _report(self, field: str, violation: Violation | None) -> None:
        self._reader.report(f"{self._path}.{field}", violation)

    def _text(self, field: str) -> str:
        value = self._fields.get(field)
        return value.strip() if isinstance(value, str) else ""

    def _names_in(self, field: str, source: str) -> frozenset[str] | None:
        try:
            return languages.names_in(LANGUAGE, source)
        except TemplateError as error:
            self._add_error(field, "invalid_format", error.message)
            return None

    def _sender(self) -> None:
        tx, caller, address = self._reader.tx, self._reader.caller, self._text("senderEmail")
        with suppress(ValueError):  # the model has reported a malformed address already
            violation = validation.check_sender(
                tx, caller.account_id, address, test_mode=caller.test_mode
            )
            self._report("senderEmail", violation)

    def _body(self, old: Step | None) -> Body | None:
        given = self._text("templateID")
        if old and isinstance(old.action, graph.Send):
            if given:
                self._add_error("templateID", "not_allowed", "an existing block keeps its content")
            return old.action.body
        if not given:
            self._add_error("templateID", "required", "is required for a new block")
            return None
        number = self._reader.ids.from_hex(Kind.TEMPLATE, given) or 0
        try:
            template = templates.get(self._reader.tx, self._reader.caller.account_id, number)
            body = template.content.to_body()
        except SendaraError:
            if len(given) == 24:  # the model has already refused an id of another length
                self._add_error("templateID", "not_found", "names no template")
            return None
        if not (body.html or body.text):
            self._add_error("templateID", "invalid_value", "names a template without a body")
        return body

    def _compliance(self) -> None:
        given = self._fields.get("compliance")
        if not isinstance(given, dict):
            return
        for name, flag in COMPLIANCE_FLAGS.items():
            field, value = f"compliance.{name}", given.get(name)
            text, is_added = value if isinstance(value, str) else "", given.get(flag) is not False
            self._report(field, validation.check_opt_out_text(text, is_added=is_added, switch=flag))
            names = self._names_in(field, text) if text.strip() else None
            if name == "unsubscribeLinkText" and names is not None and UNSUBSCRIBE_URL not in names:
                self._add_error(field, "invalid_value", "must contain [[unsubscribe_link]]")

    def _callback_url(self) -> None:
        try:
            if url := self._text("callbackUrl"):
                self._reader.check_url(url)
        except ValueError as error:
            self._add_error("callbackUrl", "invalid_format", str(error))

    def _upload(self, field: str) -> str | None:
        ids, given = self._reader.ids, self._text(field)
        number = ids.decode(Kind.ASSET, given) or ids.from_hex(Kind.ASSET, given)
        if given and not uploads.is_owned(self._reader.tx, self._reader.caller.account_id, number):
            self._add_error(field, "not_found", "names no upload")
        return ids.encode_optional(Kind.ASSET, number)
