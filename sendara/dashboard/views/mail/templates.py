"""Stored templates."""

import json
from typing import Any

from starlette.responses import Response

from sendara.accounts.audit import Deed
from sendara.accounts.users import Role
from sendara.content.authoring import templates
from sendara.content.authoring.editor_content import Writing
from sendara.content.authoring.templates import Edit, StoredTemplate, Variable, Wording
from sendara.core.errors import changed_meanwhile, not_found
from sendara.core.ids import Kind
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import Visit
from sendara.dashboard.routing import Views
from sendara.dashboard.views.mail import designs, editor
from sendara.dashboard.views.mail.editor import MAX_BODY, Samples, WritingForm
from sendara.db import Tx
from sendara.web.fields import Name, Text

views = Views()

_PATH = "/templates/{template}"


class Start(Input):
    design: Text = ""
    template: Text = ""  # to copy


class Version(Input):
    version: int | None = None


class TemplateForm(WritingForm):
    name: Name
    samples: Samples = {}
    is_active: bool
    seen: int = 0

    async def to_edit(self, old: Wording) -> Edit:
        """A variable keeps the default and the rule that the API gave it."""
        writing = self.to_writing().model_copy(update={"preview_text": ""})
        await writing.to_body()
        known = {one.name: one for one in old.variables}
        variables = tuple(
            known.get(name, Variable(name=name)).model_copy(
                update={"sample": self.samples.get(name)}
            )
            for name in known | self.samples
        )
        wording = (await writing.to_wording()).model_copy(update={"variables": variables})
        return Edit(wording, self.name, self.is_active)


@views.get("/templates", Role.VIEWER)
async def list_templates(visit: Visit) -> Response:
    found = await visit.db.read(templates.every, visit.account_id)
    return visit.page("mail/templates.html", templates=found)


@views.get("/templates/designs", Role.EDITOR)
async def choose_design(visit: Visit) -> Response:
    return visit.page(
        "mail/designs.html", designs=designs.DESIGNS, templates=[], target="/templates/new"
    )


@views.get("/templates/new", Role.EDITOR)
async def new_template(visit: Visit, query: Start) -> Response:
    writing = designs.writing(query.design) if query.design else Writing()
    values = dict(writing)
    if query.template:
        template_id = visit.find_id(Kind.TEMPLATE, query.template) or 0
        values = _values(
            (await visit.db.read(templates.get, visit.account_id, template_id)).wording
        )
    return await _draw(visit, None, values | {"is_active": True})


@views.post("/templates/new", Role.EDITOR, on_fault=new_template, max_body=MAX_BODY)
async def create_template(visit: Visit, body: TemplateForm) -> Response:
    def deed(made: StoredTemplate) -> Deed:
        return Deed(f"Made the template “{made.name}”", visit.path_to(Kind.TEMPLATE, made.id))

    made = await visit.change(deed, templates.create, visit.caller, await body.to_edit(Wording()))
    return visit.saved(visit.path_to(Kind.TEMPLATE, made.id), "The template is saved.")


@views.get(_PATH, Role.VIEWER)
async def show_template(visit: Visit, query: Version) -> Response:
    template = await _find(visit)
    versions = await visit.db.read(templates.versions, visit.account_id, template.id)
    wanted = query.version or template.version
    wording = next((one for number, one, _ in versions if number == wanted), None)
    if wording is None:
        raise not_found("version")
    values = _values(wording) | {"name": template.name, "is_active": template.is_active}
    return await _draw(visit, template, values, versions=versions, shown_version=wanted)


@views.post(_PATH, Role.EDITOR, on_fault=show_template, max_body=MAX_BODY)
async def save_template(visit: Visit, body: TemplateForm) -> Response:
    template = await _find(visit)
    edit, path = await body.to_edit(template.wording), visit.path_to(Kind.TEMPLATE, template.id)

    def save(tx: Tx) -> None:
        if templates.get(tx, visit.account_id, template.id).version != body.seen:
            raise changed_meanwhile()
        templates.update(tx, visit.caller, template.id, edit)

    await visit.change(Deed(f"Edited the template “{body.name}”", path), save)
    return visit.saved(path, "The template is saved.")


@views.post(_PATH + "/delete", Role.EDITOR, on_fault=show_template)
async def delete_template(visit: Visit) -> Response:
    template = await _find(visit)
    deed = f"Deleted the template “{template.name}”"
    await visit.change(deed, templates.delete, visit.caller, template.id)
    return visit.redirect("/templates", "The template is deleted.")


async def _find(visit: Visit) -> StoredTemplate:
    return await visit.db.read(templates.get, visit.account_id, visit.id(Kind.TEMPLATE))


def _values(wording: Wording) -> dict[str, Any]:
    samples = {one.name: one.sample for one in wording.variables if one.sample is not None}
    shown = json.dumps(samples, indent=2, ensure_ascii=False) if samples else ""
    return {**dict(Writing.of(wording)), "samples": shown}


async def _draw(
    visit: Visit, template: StoredTemplate | None, values: dict[str, Any], **more: object
) -> Response:
    more |= await editor.editor_values(visit)
    return visit.page("mail/template.html", template=template, values=values, **more)
