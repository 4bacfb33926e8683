"""What one person may ask for: their data, and its erasure."""

from typing import Annotated, Any

from pydantic import Field, StringConstraints

from sendara.accounts.keys import Scope
from sendara.api.v1.fields import Model, Request
from sendara.operations.privacy import erasure, person_export
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()


class PersonRequest(Request):
    person: Annotated[str, StringConstraints(max_length=320)] = Field(
        description="An email address, a phone number or a contact's id."
    )


class Erased(Model):
    contact: bool = Field(description="Whether there was one.")
    messages: int
    other_rows: int = Field(description="Those that were theirs, or named them.")
    still_blocked: bool = Field(description="Whether an opt-out or a suppression stands.")


@routes.post("/v1/people/export", Scope.ADMIN)
async def export_person(request: ApiRequest, body: PersonRequest) -> dict[str, Any]:
    """All that the account holds about them. It is a POST to keep the address out of logs."""
    return await person_export.gather(request.db, request.caller, body.person)


@routes.post("/v1/people/erase", Scope.ADMIN)
async def erase_person(request: ApiRequest, body: PersonRequest) -> Erased:
    """It cannot be undone. Their opt-outs and suppressions go on holding."""
    return Erased(**(await erasure.erase(request.db, request.caller, body.person))._asdict())
