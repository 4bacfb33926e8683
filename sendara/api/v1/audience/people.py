"""Serves the routes for privacy requests: exporting one person's data, and erasing it."""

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
    contact: bool = Field(description="Whether the person had a contact, which is now deleted.")
    messages: int
    other_rows: int = Field(
        description="The number of other records that belonged to the person or named them."
    )
    still_blocked: bool = Field(
        description="Whether an opt-out or a suppression still applies to the person."
    )


@routes.post("/v1/people/export", Scope.ADMIN)
async def export_person(request: ApiRequest, body: PersonRequest) -> dict[str, Any]:
    """Returns all the data that the account holds about one person.

    The route is a POST so that the person's address stays out of access logs.
    """
    return await person_export.gather(request.db, request.caller, body.person)


@routes.post("/v1/people/erase", Scope.ADMIN)
async def erase_person(request: ApiRequest, body: PersonRequest) -> Erased:
    """Erases all data about one person, which cannot be undone.

    The person's opt-outs and suppressions remain in force.
    """
    return Erased(**(await erasure.erase(request.db, request.caller, body.person))._asdict())
