"""Shows signup forms to visitors, and handles their submissions and confirmation links.

Scripts and browsers post to the same route.
"""

from typing import Literal

from pydantic import Field
from starlette.responses import HTMLResponse, RedirectResponse, Response

from sendara.api.public import pages
from sendara.api.v1.fields import Model, Request
from sendara.content.links import PATHS
from sendara.core.errors import SendaraError
from sendara.core.tokens import Purpose
from sendara.forms import embedding, forms, signups
from sendara.forms.forms import Asks, Form
from sendara.forms.signups import Outcome, Submission
from sendara.web.bodies import FormModel
from sendara.web.rate_limits import network_of
from sendara.web.replies import STATUS, wants_a_page
from sendara.web.request import ApiRequest
from sendara.web.routes import PUBLIC, Routes

routes = Routes()

_CONFIRM_PATH = PATHS[Purpose.CONFIRM_SIGNUP] + "{token}"


class EmbedQuery(Request):
    embed: str = Field("", description="Set it to 1 to let any site show the page in a frame.")


class SubmitRequest(Request, FormModel):
    email: str = ""
    first_name: str = ""
    last_name: str = ""
    phone: str = ""
    website: str = Field(
        "", description="Leave it empty. A submission that fills it in is ignored as spam."
    )


class PublicForm(Model):
    name: str
    heading: str
    description: str
    fields: Asks
    button_text: str
    success_message: str
    double_opt_in: bool


class Submitted(Model):
    status: Literal["subscribed", "pending"]


@routes.get("/v1/public/forms/{slug}", PUBLIC)
async def describe_form(request: ApiRequest) -> PublicForm:
    design = (await request.db.read(forms.published, request.path("slug"))).design
    return PublicForm(
        name=design.name,
        heading=design.look.heading,
        description=design.look.description,
        fields=design.asks,
        button_text=design.button_text,
        success_message=design.success_message,
        double_opt_in=design.double_opt_in,
    )


@routes.get(embedding.PAGE_PATH, PUBLIC)
async def show_form(request: ApiRequest, query: EmbedQuery) -> HTMLResponse:
    form = await request.db.read(forms.published, request.path("slug"))
    return _form_page(request, form, query, SubmitRequest(), None)


@routes.post(embedding.SUBMIT_PATH, PUBLIC, max_body=16_384)
async def submit_form(
    request: ApiRequest, query: EmbedQuery, body: SubmitRequest
) -> Submitted | Response:
    """Submits a signup form.

    A script gets JSON. A browser that posts the form itself gets a page, or is redirected to the
    form's `redirect_url`.
    """
    form = await request.db.read(forms.published, request.path("slug"))
    if not wants_a_page(request.http):
        return Submitted(status=(await _submit(request, form, body)).value)
    try:
        outcome = await _submit(request, form, body)
    except SendaraError as error:
        return _form_page(request, form, query, body, error)
    if form.design.redirect_url:
        return RedirectResponse(form.design.redirect_url, 303)
    return pages.render("signed_up.html", embed=query.embed == "1", form=form, outcome=outcome)


@routes.get(_CONFIRM_PATH, PUBLIC)
async def show_confirmation_page(request: ApiRequest) -> HTMLResponse:
    confirmation = await request.db.read(signups.look_up, request.path("token"))
    return pages.render("confirm.html", confirmation=confirmation)


@routes.post(_CONFIRM_PATH, PUBLIC)
async def confirm_signup(request: ApiRequest) -> HTMLResponse:
    confirmation = await request.db.write(
        signups.confirm, request.path("token"), pages.visitor(request)
    )
    return pages.render("confirm.html", confirmation=confirmation)


async def _submit(request: ApiRequest, form: Form, body: SubmitRequest) -> Outcome:
    request.services.signup_limiter.take(
        (form.id, network_of(request.client_address)), request.reply_headers
    )
    if body.website:
        return signups.usual_outcome(form)
    submission = Submission(visitor=pages.visitor(request), **body.model_dump(exclude={"website"}))
    return await request.db.write(signups.submit, form.slug, submission, request.services.links)


def _form_page(
    request: ApiRequest,
    form: Form,
    query: EmbedQuery,
    submitted: SubmitRequest,
    error: SendaraError | None,
) -> HTMLResponse:
    field, _, problem = error.message.partition(": ") if error else ("", "", "")
    return pages.render(
        "form.html",
        STATUS[error.code] if error else 200,
        embed=query.embed == "1",
        form=form,
        action=request.http.scope["root_path"] + embedding.SUBMIT_PATH.format(slug=form.slug),
        typed=submitted,
        problems={field: problem} if field in SubmitRequest.model_fields else {},
        error=error,
    )
