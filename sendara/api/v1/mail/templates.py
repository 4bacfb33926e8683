"""Serves the routes for templates, their versions and their previews."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StringConstraints

from sendara.accounts.keys import Scope
from sendara.api.v1.content import InlineContent
from sendara.api.v1.fields import Flag, JsonObject, Model, Request, Time
from sendara.content.authoring import templates
from sendara.content.authoring.markup import Markup
from sendara.content.authoring.templates import Edit, StoredTemplate, TemplateVersion, Variable
from sendara.core.ids import Kind
from sendara.web.fields import Name, Text
from sendara.web.request import ApiRequest
from sendara.web.routes import MEGABYTE, Routes

routes = Routes()

_MAX_BODY = 16 * MEGABYTE


class VariableRequest(Request):
    name: Annotated[Text, StringConstraints(pattern=r"^\w+$")]
    sample: Any = None
    default: Any = None
    required: Flag = False


NameOrVariable = Annotated[
    VariableRequest,
    BeforeValidator(lambda value: {"name": value} if isinstance(value, str) else value),
]


class TemplateChanges(InlineContent):
    """The fields to change in a template. An empty string clears the subject or a body."""

    name: Name | None = None
    body_json: Any = Field(
        None,
        description="Your editor's own document. It is stored and returned, but never rendered.",
    )
    variables: Annotated[list[NameOrVariable], Field(max_length=200)] | None = None
    is_active: Flag | None = None

    async def to_edit(self) -> Edit:
        changes: dict[str, Any] = {}
        if self.subject is not None:
            changes["subject"] = self.subject or None
        if self.body_text is not None:
            changes["text"] = self.body_text or None
        if (self.body_html, self.body_markdown, self.body_mjml) != (None, None, None):
            markup, source = self.markup_source() or (None, None)
            changes |= {"html": await self.html(), "markup": markup, "source": source}
        if self.variables is not None:
            changes["variables"] = [Variable(**dict(variable)) for variable in self.variables]
        return Edit(TemplateVersion(**changes), self.name, self.is_active, self.body_json)


class TemplateRequest(TemplateChanges):
    name: Name
    channel: Literal["email"] = "email"


class RenderRequest(Request):
    vars: JsonObject = {}


class Version(Model):
    version: int
    subject: str | None
    body_html: str | None
    body_markdown: str | None
    body_mjml: str | None
    body_text: str | None
    variables: list[dict[str, Any]]
    created_at: Time


class Template(Version):
    id: str
    name: str
    channel: Literal["email"] = "email"
    body_json: Any
    is_active: bool
    updated_at: Time


class Templates(Model):
    templates: list[Template]


class Versions(Model):
    versions: list[Version]


class Rendered(Model):
    subject: str
    body_html: str | None
    body_text: str | None


@routes.post("/v1/templates", Scope.SEND, status=201, max_body=_MAX_BODY)
async def create_template(request: ApiRequest, body: TemplateRequest) -> Template:
    edit = await body.to_edit()
    return _present(request, await request.db.write(templates.create, request.caller, edit))


@routes.get("/v1/templates", Scope.READ)
async def list_templates(request: ApiRequest) -> Templates:
    found = await request.db.read(templates.every, request.account_id)
    return Templates(templates=[_present(request, template) for template in found])


@routes.get("/v1/templates/{id}", Scope.READ)
async def get_template(request: ApiRequest) -> Template:
    return _present(request, await request.db.read(templates.get, request.account_id, _id(request)))


@routes.put("/v1/templates/{id}", Scope.SEND, max_body=_MAX_BODY)
async def update_template(request: ApiRequest, body: TemplateChanges) -> Template:
    edit = await body.to_edit()
    return _present(
        request, await request.db.write(templates.update, request.caller, _id(request), edit)
    )


@routes.delete("/v1/templates/{id}", Scope.SEND)
async def delete_template(request: ApiRequest) -> None:
    await request.db.write(templates.delete, request.caller, _id(request))


@routes.get("/v1/templates/{id}/versions", Scope.READ)
async def list_template_versions(request: ApiRequest) -> Versions:
    found = await request.db.read(templates.versions, request.account_id, _id(request))
    return Versions(versions=[_version(*version) for version in found])


@routes.post("/v1/templates/{id}/render", Scope.READ, max_body=_MAX_BODY)
async def render_template(request: ApiRequest, body: RenderRequest) -> Rendered:
    """Renders the template with the given variables.

    Nothing is sent, and no footer or tracking is added.
    """
    subject, html, text = await request.db.read(
        templates.preview, request.account_id, _id(request), body.vars
    )
    return Rendered(subject=subject, body_html=html, body_text=text)


def _id(request: ApiRequest) -> int:
    return request.path_id(Kind.TEMPLATE)


def _version(number: int, content: TemplateVersion, created_at: int) -> Version:
    """Returns a template version in the API's form.

    Of the HTML, Markdown and MJML bodies, only the one that the user wrote is set, so that a client
    can send the reply back as an update.
    """
    return Version(
        version=number,
        subject=content.subject,
        body_html=None if content.markup else content.html,
        body_markdown=content.source if content.markup is Markup.MARKDOWN else None,
        body_mjml=content.source if content.markup is Markup.MJML else None,
        body_text=content.text,
        variables=[variable.model_dump(exclude_none=True) for variable in content.variables],
        created_at=created_at,
    )


def _present(request: ApiRequest, template: StoredTemplate) -> Template:
    return Template(
        id=request.public_id(Kind.TEMPLATE, template.id),
        name=template.name,
        body_json=template.editor_document,
        is_active=template.is_active,
        updated_at=template.updated_at,
        **dict(_version(template.version, template.content, template.created_at)),
    )
