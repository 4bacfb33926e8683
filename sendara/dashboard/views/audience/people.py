"""Handles privacy requests: exporting all the data about one person, and erasing it."""

import json
from typing import Annotated

from pydantic import StringConstraints
from starlette.responses import Response

from sendara.accounts.users import Role
from sendara.core.errors import invalid
from sendara.dashboard import formatting
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.operations.privacy import erasure, person_export
from sendara.web import replies

views = Views()

_PATH = "/contacts/privacy"


class PersonForm(Input):
    person: Annotated[str, StringConstraints(max_length=320)]


class ErasureForm(PersonForm):
    is_sure: bool


@views.get(_PATH, Role.ADMIN)
async def show_requests(request: DashboardRequest) -> Response:
    return request.page("audience/privacy.html")


@views.post(f"{_PATH}/export", Role.ADMIN, on_error=show_requests)
async def export_person(request: DashboardRequest, body: PersonForm) -> Response:
    """Downloads all the data about a person. Only admins may, as it holds transactional mail."""
    found = await person_export.gather(request.db, request.caller, body.person)
    await request.note("Exported all that is held about one person")
    return replies.download("person.json", [json.dumps(found, indent=2, ensure_ascii=False)])


@views.post(f"{_PATH}/erase", Role.ADMIN, on_error=show_requests)
async def erase_person(request: DashboardRequest, body: ErasureForm) -> Response:
    if not body.is_sure:
        raise invalid("is_sure", "Tick this box to erase the person")
    erased = await erasure.erase(request.db, request.caller, body.person)
    await request.note("Erased a person")
    parts = [
        formatting.count(erased.messages, "message"),
        formatting.count(erased.other_rows, "other record"),
    ]
    notice = f"Erased {'the contact, ' if erased.contact else ''}{' and '.join(parts)}."
    also = " Their opt-out still holds." if erased.still_blocked else ""
    return request.redirect(_PATH, notice + also)
