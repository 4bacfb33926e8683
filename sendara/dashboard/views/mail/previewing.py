"""Renders an unsent email as one recipient would get it."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from starlette.responses import Response

from sendara.audience.contacts import contacts
from sendara.broadcasts import pre_send_checks
from sendara.broadcasts.pre_send_checks import Finding
from sendara.content.authoring import previews
from sendara.content.authoring.editor_content import EditorContent
from sendara.content.authoring.templates import Rendered
from sendara.content.store.contents import Body, Content, Tracking
from sendara.core.errors import invalid
from sendara.dashboard import mail_frame
from sendara.dashboard.request import DashboardRequest
from sendara.db import Tx


@dataclass(frozen=True, slots=True)
class CheckedPreview:
    rendered: Rendered
    findings: list[Finding]


def content_of(
    request: DashboardRequest, body: Body, sender: str = "", tracking: Tracking | None = None
) -> Content:
    """Wraps an email's body as content for a preview.

    If `tracking` is given, the email is previewed as a broadcast, with the marketing footer.
    """
    return Content(
        sender=sender,
        body=body,
        marketing=tracking is not None,
        offers_unsubscribe=True,
        tracking=tracking or Tracking(),
        postal_address=request.account.postal_address,
    )


async def variables_of(request: DashboardRequest, email: str = "") -> dict[str, Any]:
    """Returns the template variables of the contact with this address, for a preview.

    Without an address the newest contact is used or, if there are no contacts, the signed-in user.
    """

    def find(tx: Tx) -> contacts.Contact | None:
        if not email:
            return next(iter(contacts.page(tx, request.account_id, 1, 0)), None)
        ids = contacts.ids_by_address(tx, request.account_id, [email], [email])
        if not ids:
            raise invalid("reader", "No contact has this address")
        return contacts.get(tx, request.account_id, ids[0])

    if contact := await request.db.read(find):
        return contact.variables
    first, _, last = request.user.name.partition(" ")
    return {"email": request.user.email, "first_name": first, "last_name": last}


async def check(
    request: DashboardRequest,
    editor_content: EditorContent,
    content: Content,
    values: Mapping[str, Any],
) -> CheckedPreview:
    links = request.services.links
    rendered = await asyncio.to_thread(previews.render, content, values, links)
    findings = await asyncio.to_thread(
        pre_send_checks.of_content, editor_content, content, values, links
    )
    if content.marketing:
        findings += await request.db.read(
            pre_send_checks.of_broadcast, request.account_id, editor_content, content
        )
    return CheckedPreview(rendered, findings)


async def frame(request: DashboardRequest, content: Content) -> Response:
    values = await variables_of(request)
    rendered = await asyncio.to_thread(previews.render, content, values, request.services.links)
    return mail_frame.respond(request, mail_frame.document(request, rendered.html, rendered.text))
