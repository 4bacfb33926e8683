"""Handles the signup forms' pages: editing a form, its preview, and the code that embeds it."""

from enum import StrEnum
from typing import Any, Self

from starlette.responses import Response

from sendara.accounts.audit import AuditEntry
from sendara.accounts.users import Role
from sendara.audience.lists import lists
from sendara.core.ids import Kind
from sendara.dashboard.choices import static_list_options
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.domains import senders
from sendara.forms import embedding, forms, signups
from sendara.forms.fields import LongText, SenderOrEmpty, UrlOrEmpty
from sendara.forms.forms import Ask, Asks, Design, Form, Look
from sendara.web.fields import Name, Text

views = Views()

_ONE = "/forms/{form}"
_COPIED_FIELDS = {"name", "is_active", "double_opt_in", "sender", "redirect_url"}


class FieldMode(StrEnum):
    NO = "no"
    OPTIONAL = "optional"
    REQUIRED = "required"

    @classmethod
    def of(cls, ask: Ask) -> Self:
        return cls("no" if not ask.enabled else "required" if ask.required else "optional")

    @property
    def ask(self) -> Ask:
        return Ask(enabled=self is not FieldMode.NO, required=self is FieldMode.REQUIRED)


class DesignForm(Input):
    name: Name
    list_id: str = ""
    is_active: bool
    double_opt_in: bool
    sender: SenderOrEmpty = ""
    first_name: FieldMode = FieldMode.NO
    last_name: FieldMode = FieldMode.NO
    phone: FieldMode = FieldMode.NO
    heading: Text = ""
    description: LongText = ""
    button_text: Text = ""
    branding: bool
    success_message: LongText = ""
    redirect_url: UrlOrEmpty = ""

    def to_design(self, request: DashboardRequest) -> Design:
        return Design(
            **self.model_dump(include=_COPIED_FIELDS),
            list_id=request.find_id(Kind.LIST, self.list_id) or 0,
            asks=Asks(**{name: getattr(self, name).ask for name in Asks.model_fields}),
            look=Look(**self.model_dump(include=set(Look.model_fields))),
            success_message=self.success_message or forms.THANKS,
        )


@views.get("/forms", Role.VIEWER)
async def list_forms(request: DashboardRequest) -> Response:
    found = await request.db.read(forms.every, request.caller)
    return request.page("forms/list.html", forms=found, lists=await _static_lists(request))


@views.get("/forms/new", Role.EDITOR)
async def new_form(request: DashboardRequest) -> Response:
    return await _editor(request, None, Design(name="", list_id=0, double_opt_in=True))


@views.post("/forms/new", Role.EDITOR, on_error=new_form)
async def make_form(request: DashboardRequest, body: DesignForm) -> Response:
    form = await request.change(
        lambda made: _audit_entry(request, "Made", made),
        forms.create,
        request.caller,
        body.to_design(request),
    )
    return request.redirect(request.path_to(Kind.FORM, form.id), "The form is made.")


@views.get(_ONE, Role.VIEWER)
async def show_form(request: DashboardRequest) -> Response:
    form, base_url = await _form(request), request.services.links.base_url
    return request.page(
        "forms/show.html",
        form=form,
        lists=await _static_lists(request),
        unconfirmed=await request.db.read(signups.count_unconfirmed, form),
        sender=form.design.sender or await _default_sender(request, form),
        address=embedding.page_url(form, base_url),
        preview=embedding.page_url(form, request.prefix),
        height=embedding.height(form.design),
        frame_code=embedding.frame_code(form, base_url),
        plain_code=embedding.plain_code(form, base_url),
    )


@views.get(_ONE + "/edit", Role.EDITOR)
async def edit_form(request: DashboardRequest) -> Response:
    form = await _form(request)
    return await _editor(request, form, form.design)


@views.post(_ONE + "/edit", Role.EDITOR, on_error=edit_form)
async def save_form(request: DashboardRequest, body: DesignForm) -> Response:
    form = await request.change(
        lambda saved: _audit_entry(request, "Changed", saved),
        forms.update,
        request.caller,
        request.id(Kind.FORM),
        dict(body.to_design(request)),
    )
    return request.redirect(request.path_to(Kind.FORM, form.id), "The form is saved.")


@views.post(_ONE + "/delete", Role.EDITOR, on_error=show_form)
async def delete_form(request: DashboardRequest) -> Response:
    form = await _form(request)
    await request.change(
        _audit_entry(request, "Deleted", form).text, forms.delete, request.caller, form.id
    )
    return request.redirect("/forms", f"“{form.design.name}” is deleted.")


async def _editor(request: DashboardRequest, form: Form | None, design: Design) -> Response:
    values: dict[str, Any] = dict(design) | dict(design.look)
    values |= {name: FieldMode.of(ask) for name, ask in design.asks}
    values["list_id"] = form and request.public_id(Kind.LIST, design.list_id)
    known = await request.db.read(lists.every, request.account_id)
    return request.page(
        "forms/edit.html",
        form=form,
        values=values,
        options=static_list_options(request, known),
        default_sender=await _default_sender(request, form),
    )


async def _form(request: DashboardRequest) -> Form:
    return await request.db.read(forms.get, request.caller, request.id(Kind.FORM))


async def _static_lists(request: DashboardRequest) -> dict[int, str]:
    found = await request.db.read(lists.every, request.account_id)
    return {
        contact_list.id: contact_list.name for contact_list in found if contact_list.rules is None
    }


async def _default_sender(request: DashboardRequest, form: Form | None) -> str | None:
    test_mode = form is not None and form.owner.test_mode
    return await request.db.read(senders.default_sender, request.account, test_mode=test_mode)


def _audit_entry(request: DashboardRequest, verb: str, form: Form) -> AuditEntry:
    return AuditEntry(f"{verb} the form “{form.design.name}”", request.path_to(Kind.FORM, form.id))
