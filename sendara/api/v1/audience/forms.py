"""Serves the routes that manage signup forms. `api.public.signup` shows the forms to visitors."""

from typing import Any, Literal

from sendara.accounts.keys import Scope
from sendara.api.v1.fields import Flag, Model, Request, Time
from sendara.core.ids import Kind
from sendara.forms import embedding, forms
from sendara.forms.fields import LongText, SenderOrEmpty, UrlOrEmpty
from sendara.forms.forms import Asks, Design, Look
from sendara.web.fields import Name, Text
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()

FormStatus = Literal["active", "inactive"]

_DESIGN_FIELDS = {"fields": "asks", "settings": "look", "from_email": "sender"}


class FieldRequest(Request):
    enabled: Flag = False
    required: Flag = False


class FieldsRequest(Request):
    first_name: FieldRequest | None = None
    last_name: FieldRequest | None = None
    phone: FieldRequest | None = None


class SettingsRequest(Request):
    heading: Text = ""
    description: LongText = ""
    button_text: Text = ""
    branding: Flag = True


class FormChanges(Request):
    name: Name | None = None
    list_id: str | None = None
    status: FormStatus | None = None
    double_opt_in: Flag | None = None
    from_email: SenderOrEmpty | None = None
    fields: FieldsRequest | None = None
    settings: SettingsRequest | None = None
    success_message: LongText | None = None
    redirect_url: UrlOrEmpty | None = None

    def to_design_fields(self, request: ApiRequest) -> dict[str, Any]:
        given = self.model_dump(exclude_none=True)
        if self.list_id is not None:
            # A malformed id becomes 0, which is refused like any other unknown list.
            given["list_id"] = request.find_id(Kind.LIST, self.list_id) or 0
        if self.status is not None:
            given["is_active"] = given.pop("status") == "active"
        if self.success_message == "":
            given["success_message"] = forms.THANKS
        return {_DESIGN_FIELDS.get(name, name): value for name, value in given.items()}


class FormRequest(FormChanges):
    name: Name
    list_id: str


class Form(Model):
    id: str
    name: str
    slug: str
    list_id: str
    status: FormStatus
    double_opt_in: bool
    from_email: str
    fields: Asks
    settings: Look
    success_message: str
    redirect_url: str
    public_url: str
    embed_code: str
    submission_count: int
    test_mode: bool
    created_at: Time
    updated_at: Time


class Forms(Model):
    forms: list[Form]


@routes.post("/v1/forms", Scope.ADMIN, status=201)
async def create_form(request: ApiRequest, body: FormRequest) -> Form:
    design = Design(**body.to_design_fields(request))
    return _present(request, await request.db.write(forms.create, request.caller, design))


@routes.get("/v1/forms", Scope.READ)
async def list_forms(request: ApiRequest) -> Forms:
    return Forms(
        forms=[
            _present(request, form) for form in await request.db.read(forms.every, request.caller)
        ]
    )


@routes.get("/v1/forms/{id}", Scope.READ)
async def get_form(request: ApiRequest) -> Form:
    return _present(
        request, await request.db.read(forms.get, request.caller, request.path_id(Kind.FORM))
    )


@routes.put("/v1/forms/{id}", Scope.ADMIN)
async def update_form(request: ApiRequest, body: FormChanges) -> Form:
    form_id, changes = request.path_id(Kind.FORM), body.to_design_fields(request)
    return _present(request, await request.db.write(forms.update, request.caller, form_id, changes))


@routes.delete("/v1/forms/{id}", Scope.ADMIN)
async def delete_form(request: ApiRequest) -> None:
    await request.db.write(forms.delete, request.caller, request.path_id(Kind.FORM))


def _present(request: ApiRequest, form: forms.Form) -> Form:
    design, base_url = form.design, request.services.links.base_url
    return Form(
        id=request.public_id(Kind.FORM, form.id),
        name=design.name,
        slug=form.slug,
        list_id=request.public_id(Kind.LIST, design.list_id),
        status="active" if design.is_active else "inactive",
        double_opt_in=design.double_opt_in,
        from_email=design.sender,
        fields=design.asks,
        settings=design.look,
        success_message=design.success_message,
        redirect_url=design.redirect_url,
        public_url=embedding.page_url(form, base_url),
        embed_code=embedding.frame_code(form, base_url),
        submission_count=form.submissions,
        test_mode=form.owner.test_mode,
        created_at=form.created_at,
        updated_at=form.updated_at,
    )
