"""The routes for email templates, from which new blocks take their content."""

import asyncio
from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from sendara.accounts.keys import Scope
from sendara.api.omnisend import fields, paging
from sendara.api.omnisend.fields import FILLED, Shape, Time, at_most, hex_id
from sendara.api.omnisend.paging import Key, PageQuery, Paging
from sendara.automations.dialects.omnisend_validation import LANGUAGE
from sendara.content.authoring import templates
from sendara.content.authoring.templates import Edit, StoredTemplate, TemplateVersion
from sendara.content.languages import languages
from sendara.content.languages.template import TemplateError
from sendara.core.errors import FieldError, InvalidFieldsError
from sendara.core.ids import Kind
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()


class TemplateImport(Shape):
    name: Annotated[str, FILLED, at_most(255)]
    html: Annotated[str, StringConstraints(min_length=1)]


class EmailTemplate(Shape):
    id: str
    name: str
    created_at: Time
    updated_at: Time
    html: str | None = None


class EmailTemplates(Shape):
    templates: list[EmailTemplate]
    paging: Paging


class TemplateQuery(PageQuery):
    limit: Annotated[int, Field(ge=1, le=100)] = 50
    sort: Literal["createdAt", "name"] = "createdAt"  # type: ignore[assignment]
    name_contains: Annotated[str, at_most(200)] = ""

    def key(self, template: StoredTemplate) -> Key:
        return (template.name.casefold(), template.id) if self.sort == "name" else (template.id,)


@routes.post("/api/email-templates/import", Scope.ADMIN, status=201)
async def import_template(request: ApiRequest, body: TemplateImport) -> EmailTemplate:
    try:
        await asyncio.to_thread(languages.parse, LANGUAGE, body.html)
    except TemplateError as error:
        raise InvalidFieldsError([FieldError("html", error.message, "invalid_format")]) from None
    edit = Edit(TemplateVersion(language=LANGUAGE, html=body.html), body.name)
    return _present(request, await request.db.write(templates.create, request.caller, edit))


@routes.get("/api/email-templates", Scope.READ)
async def list_templates(request: ApiRequest, query: TemplateQuery) -> EmailTemplates:
    every = await request.db.read(templates.every, request.account_id)
    found = [
        template for template in every if query.name_contains.casefold() in template.name.casefold()
    ]
    page, where = paging.page_of(request.db.keyring.tokens, query, found, query.key)
    return EmailTemplates(
        templates=[_present(request, template) for template in page], paging=where
    )


@routes.get("/api/email-templates/{id}", Scope.READ)
async def get_template(request: ApiRequest) -> EmailTemplate:
    found = await request.db.read(
        templates.get, request.account_id, fields.path_id(request, Kind.TEMPLATE)
    )
    return _present(request, found, html=found.content.html or "")


@routes.delete("/api/email-templates/{id}", Scope.ADMIN)
async def delete_template(request: ApiRequest) -> None:
    """Deletes a template. Blocks that were made from it keep their copies of its content."""
    await request.db.write(templates.delete, request.caller, fields.path_id(request, Kind.TEMPLATE))


def _present(
    request: ApiRequest, template: StoredTemplate, html: str | None = None
) -> EmailTemplate:
    return EmailTemplate.model_construct(
        id=hex_id(request, Kind.TEMPLATE, template.id),
        name=template.name,
        created_at=template.created_at,
        updated_at=template.updated_at,
        html=html,
    )
