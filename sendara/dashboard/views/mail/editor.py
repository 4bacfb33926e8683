"""Answers the email editor's script: previews, test emails, merge tags and image uploads.

A request carries the whole email, so the email need not have been saved.
"""

import re
from contextlib import suppress
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field
from starlette.responses import JSONResponse, Response

from sendara.accounts.users import Role
from sendara.audience.contacts import attribute_index
from sendara.audience.lists import search
from sendara.audience.lists.search import Search
from sendara.content.authoring import merge_tags
from sendara.content.authoring.editor_content import EditorContent, Format
from sendara.content.languages.languages import Language
from sendara.content.store import uploads
from sendara.content.store.contents import Tracking
from sendara.core.errors import SendaraError, invalid
from sendara.core.ids import Kind
from sendara.dashboard import error_messages, formatting, inputs, mail_frame
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.dashboard.views.mail import designs, previewing
from sendara.db import Tx
from sendara.db.paging import Window
from sendara.formats import validation
from sendara.formats.addresses import check_mailbox
from sendara.sending.single import single_send
from sendara.sending.single.send_requests import Send
from sendara.web.fields import BodyText, Email, Subject, Text
from sendara.web.routes import MEGABYTE

views = Views()

MAX_BODY = 16 * MEGABYTE
_MAX_TESTERS = 5
_SUGGESTIONS = 8
_MAX_DEPTH = 20
LABELS = {
    "subject": "The subject",
    "preview_text": "The preview text",
    "source": "The mail",
    "text": "The plain-text version",
    "samples": "The sample values",
    "testers": "One of the addresses",
}


def _read_samples(text: Any) -> Any:
    try:
        samples = validation.parse_json(text.encode()) if isinstance(text, str) else text
        validation.check_storable(samples, _MAX_DEPTH)
    except (ValueError, SendaraError) as error:
        raise ValueError(f"are not valid JSON: {error}") from None
    return samples


Samples = Annotated[dict[Text, Any], BeforeValidator(_read_samples), Field(max_length=200)]
SenderOrEmpty = Annotated[Subject, AfterValidator(lambda text: text and check_mailbox(text))]


class ContentForm(Input):
    language: Language = Language.MUSTACHE
    subject: Subject = ""
    preview_text: Text = ""
    format: Format = Format.MARKDOWN
    source: BodyText = ""
    text: BodyText = ""

    def to_content(self) -> EditorContent:
        return EditorContent(**self.model_dump(include=set(EditorContent.model_fields)))


class PreviewForm(ContentForm):
    is_broadcast: bool
    sender: Subject = ""
    reader: Subject = ""
    samples: Samples = {}


class TestForm(PreviewForm):
    sender: SenderOrEmpty = ""
    testers: Annotated[
        tuple[Email, ...] | None,
        BeforeValidator(lambda text: re.findall(r"[^\s,;]+", str(text))),
    ] = None


class SearchQuery(Input):
    q: Text = ""


async def editor_values(request: DashboardRequest) -> dict[str, Any]:
    """Returns what mail/editor.html needs to render: the contact attribute names in use."""
    return {
        "attributes": await request.db.read(attribute_index.attributes_in_use, request.account_id)
    }


@views.get("/editor/frame", Role.VIEWER)
async def show_empty_frame(request: DashboardRequest) -> Response:
    """Returns an empty, sandboxed page, into which a script writes an email's preview."""
    return mail_frame.respond(request, "<!doctype html><title>Preview</title>", is_preview=True)


@views.get("/editor/designs/{name}", Role.VIEWER)
async def show_design(request: DashboardRequest) -> Response:
    version = await designs.load(request.path("name")).to_version()
    return await previewing.frame(request, previewing.content_of(request, version.to_body()))


@views.post("/editor/preview", Role.VIEWER, max_body=MAX_BODY)
async def preview(request: DashboardRequest) -> Response:
    """Renders the email that is being written, and returns it as JSON with any warnings.

    Errors are returned with status 200, since the user is still writing.
    """
    try:
        return JSONResponse(await _preview(request, inputs.parse(PreviewForm, request.fields)))
    except SendaraError as error:
        return _refusal(error)


@views.post("/editor/test", Role.EDITOR, max_body=MAX_BODY)
async def send_test(request: DashboardRequest) -> Response:
    try:
        return JSONResponse(
            {"message": await _send_test(request, inputs.parse(TestForm, request.fields))}
        )
    except SendaraError as error:
        return _refusal(error)


@views.post("/editor/convert", Role.EDITOR, max_body=MAX_BODY)
async def convert_tags(request: DashboardRequest, body: ContentForm) -> Response:
    parts = body.to_content().parts
    return JSONResponse({name: merge_tags.convert(source) for name, source in parts.items()})


@views.post("/editor/images", Role.EDITOR, max_body=uploads.MAX_BYTES + MEGABYTE)
async def upload_image(request: DashboardRequest) -> Response:
    file = request.posted and request.posted.file("file")
    data = b"".join([piece async for piece in file.pieces(MEGABYTE)]) if file else b""
    upload = await request.change("Uploaded an image", uploads.create, request.account_id, data)
    return JSONResponse(
        {"url": request.public_url(uploads.PATH + request.public_id(Kind.ASSET, upload.id))}
    )


@views.get("/editor/readers", Role.VIEWER)
async def suggest_recipients(request: DashboardRequest, query: SearchQuery) -> Response:
    wanted, window = Search(text=query.q, has_email=True), Window(_SUGGESTIONS, descending=True)
    found = await request.db.read(search.page, request.account_id, wanted, window)
    return JSONResponse([contact.email for contact in found])


async def _preview(request: DashboardRequest, body: PreviewForm) -> dict[str, Any]:
    editor_content, sender = body.to_content(), ""
    with suppress(ValueError):  # an invalid sender is reported when the mail is saved
        sender = check_mailbox(body.sender)
    tracking = Tracking(opens=True, clicks=True) if body.is_broadcast else None
    content = previewing.content_of(
        request, (await editor_content.to_version()).to_body(), sender, tracking
    )
    values = await _values(request, body)
    checked = await previewing.check(request, editor_content, content, values)
    subject, html, text = checked.rendered
    return {
        "subject": subject,
        "html": mail_frame.document(request, html, text),
        "has_remote_images": mail_frame.has_remote_images(request, html),
        "reader": values["email"],
        "findings": [finding._asdict() for finding in checked.findings],
    }


async def _send_test(request: DashboardRequest, body: TestForm) -> str:
    testers = body.testers or ()
    if not 0 < len(testers) <= _MAX_TESTERS:
        raise invalid("testers", f"Give 1 to {_MAX_TESTERS} addresses")
    mail, values = await body.to_content().to_body(), await _values(request, body)
    mail = mail.model_copy(update={"subject": f"[Test] {mail.subject}"})

    def send(tx: Tx) -> None:
        for address in testers:
            send = Send(address, mail, body.sender or None, body.is_broadcast, values)
            single_send.send(tx, request.caller, send)

    await request.change(
        f"Sent a test to {formatting.count(len(testers), 'address', 'addresses')}", send
    )
    return (
        "The test is on its way."
        if request.services.settings.relays
        else "The test is in the built-in inbox."
    )


async def _values(request: DashboardRequest, body: PreviewForm) -> dict[str, Any]:
    """Returns the variables for a preview: a contact's values merged with the sample values.

    Where both have a value, the contact's is used if the user chose the contact by address.
    Otherwise the sample value is used.
    """
    own = await previewing.variables_of(request, body.reader)
    return body.samples | own if body.reader else own | body.samples


def _refusal(error: SendaraError) -> Response:
    return JSONResponse({"errors": error_messages.sentences(error, LABELS)})
