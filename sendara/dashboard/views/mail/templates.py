"""Lists, creates, edits and deletes stored email templates."""

import json
from typing import Any

from starlette.responses import Response

from sendara.accounts.audit import AuditEntry
from sendara.accounts.users import Role
from sendara.content.authoring import templates
from sendara.content.authoring.editor_content import EditorContent
from sendara.content.authoring.templates import Edit, StoredTemplate, TemplateVersion, Variable
from sendara.core.errors import changed_meanwhile, not_found
from sendara.core.ids import Kind
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.dashboard.views.mail import designs, editor
from sendara.dashboard.views.mail.editor import MAX_BODY, ContentForm, Samples
from sendara.db import Tx
from sendara.web.fields import Name, Text

views = Views()

_PATH = "/templates/{template}"


class Start(Input):
    design: Text = ""
    template: Text = ""  # to copy


class Version(Input):
    version: int | None = None


class TemplateForm(ContentForm):
    name: Name
    samples: Samples = {}
    is_active: bool
    seen: int = 0

    async def to_edit(self, old: TemplateVersion) -> Edit:
        """Validates the form, and returns it as an edit of the template.

        The template's variables keep the defaults and rules that were set through the API.
        """
        editor_content = self.to_content().model_copy(update={"preview_text": ""})
        await editor_content.to_body()
        known = {variable.name: variable for variable in old.variables}
        variables = tuple(
            known.get(name, Variable(name=name)).model_copy(
                update={"sample": self.samples.get(name)}
            )
            for name in known | self.samples
        )
        version = (await editor_content.to_version()).model_copy(update={"variables": variables})
        return Edit(version, self.name, self.is_active)


@views.get("/templates", Role.VIEWER)
async def list_templates(request: DashboardRequest) -> Response:
    found = await request.db.read(templates.every, request.account_id)
    return request.page("mail/templates.html", templates=found)


@views.get("/templates/designs", Role.EDITOR)
async def choose_design(request: DashboardRequest) -> Response:
    return request.page(
        "mail/designs.html", designs=designs.DESIGNS, templates=[], target="/templates/new"
    )


@views.get("/templates/new", Role.EDITOR)
async def new_template(request: DashboardRequest, query: Start) -> Response:
    editor_content = designs.load(query.design) if query.design else EditorContent()
    values = dict(editor_content)
    if query.template:
        template_id = request.find_id(Kind.TEMPLATE, query.template) or 0
        values = _values(
            (await request.db.read(templates.get, request.account_id, template_id)).content
        )
    return await _render(request, None, values | {"is_active": True})


@views.post("/templates/new", Role.EDITOR, on_error=new_template, max_body=MAX_BODY)
async def create_template(request: DashboardRequest, body: TemplateForm) -> Response:
    def audit_entry(made: StoredTemplate) -> AuditEntry:
        return AuditEntry(
            f"Made the template “{made.name}”", request.path_to(Kind.TEMPLATE, made.id)
        )

    made = await request.change(
        audit_entry, templates.create, request.caller, await body.to_edit(TemplateVersion())
    )
    return request.saved(request.path_to(Kind.TEMPLATE, made.id), "The template is saved.")


@views.get(_PATH, Role.VIEWER)
async def show_template(request: DashboardRequest, query: Version) -> Response:
    template = await _find(request)
    versions = await request.db.read(templates.versions, request.account_id, template.id)
    wanted = query.version or template.version
    version = next((content for number, content, _ in versions if number == wanted), None)
    if version is None:
        raise not_found("version")
    values = _values(version) | {"name": template.name, "is_active": template.is_active}
    return await _render(request, template, values, versions=versions, shown_version=wanted)


@views.post(_PATH, Role.EDITOR, on_error=show_template, max_body=MAX_BODY)
async def save_template(request: DashboardRequest, body: TemplateForm) -> Response:
    template = await _find(request)
    edit, path = await body.to_edit(template.content), request.path_to(Kind.TEMPLATE, template.id)

    def save(tx: Tx) -> None:
        if templates.get(tx, request.account_id, template.id).version != body.seen:
            raise changed_meanwhile()
        templates.update(tx, request.caller, template.id, edit)

    await request.change(AuditEntry(f"Edited the template “{body.name}”", path), save)
    return request.saved(path, "The template is saved.")


@views.post(_PATH + "/delete", Role.EDITOR, on_error=show_template)
async def delete_template(request: DashboardRequest) -> Response:
    template = await _find(request)
    audit_entry = f"Deleted the template “{template.name}”"
    await request.change(audit_entry, templates.delete, request.caller, template.id)
    return request.redirect("/templates", "The template is deleted.")


async def _find(request: DashboardRequest) -> StoredTemplate:
    return await request.db.read(templates.get, request.account_id, request.id(Kind.TEMPLATE))


def _values(version: TemplateVersion) -> dict[str, Any]:
    samples = {
        variable.name: variable.sample
        for variable in version.variables
        if variable.sample is not None
    }
    shown = json.dumps(samples, indent=2, ensure_ascii=False) if samples else ""
    return {**dict(EditorContent.of(version)), "samples": shown}


async def _render(
    request: DashboardRequest,
    template: StoredTemplate | None,
    values: dict[str, Any],
    **more: object,
) -> Response:
    more |= await editor.editor_values(request)
    return request.page("mail/template.html", template=template, values=values, **more)
