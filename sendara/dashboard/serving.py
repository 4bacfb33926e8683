"""Runs a view as it is declared: checks session, role and CSRF token, and parses the input."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from starlette.datastructures import FormData
from starlette.formparsers import FormParser, MultiPartParser
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response

from sendara.accounts import sessions
from sendara.accounts.users import Role
from sendara.core.errors import Code, InvalidFieldsError, SendaraError
from sendara.dashboard import cookies, error_messages, inputs, rendering
from sendara.dashboard.inputs import Form
from sendara.dashboard.request import DashboardRequest, Member
from sendara.dashboard.routing import View
from sendara.web import bodies
from sendara.web.replies import JSON, STATUS
from sendara.web.request import ApiRequest
from sendara.web.routes import PUBLIC, Route

_MAX_FIELDS = 5000
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; frame-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'"
)
_HEADERS = {
    "content-security-policy": _POLICY,
    "cache-control": "no-store",
    "referrer-policy": "same-origin",
    "cross-origin-opener-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "x-robots-tag": "noindex",
}


def route_of(view: View) -> Route:
    async def handler(request: ApiRequest) -> Response:
        return _with_security_headers(
            await _serve(
                view, DashboardRequest(request.http, request.services, request.reply_headers)
            )
        )

    return Route(view.method, view.path, PUBLIC, handler, reply=Response)


def render_error(error: SendaraError, request: Request) -> Response:
    """Returns the response for an error outside any view, where the user is not known."""
    if _wants_json(request):
        return _with_security_headers(_as_json(error))
    page = rendering.render("error.html", request.scope["root_path"], error=error, request=None)
    return _with_security_headers(HTMLResponse(page, STATUS[error.code]))


async def _serve(view: View, request: DashboardRequest) -> Response:
    try:
        await _load_session(request)
        if view.role and request.member is None:
            return _ask_to_sign_in(view, request)
        _check_role(view.role, request)
        if view.method == "GET":
            return await _call(view, request)
        async with _posted(request.http, view.max_body) as fields:
            cookies.check_form(request, fields.get("csrf"))
            return await _submit(view, request, fields)
    except SendaraError as error:
        if _wants_json(request.http):
            return _as_json(error)
        # If the mail was deleted while the user wrote it, the error page shows their text.
        written, request.posted = request.posted and request.posted.value("source"), None
        return request.page("error.html", STATUS[error.code], error=error, written=written)


async def _load_session(request: DashboardRequest) -> None:
    if secret := request.http.cookies.get(cookies.SESSION):
        request.session = await request.db.read_promptly(sessions.find, secret)
    if request.session and not request.session.awaits_code:
        request.member = await request.db.read_promptly(Member.of, request.session.user)


def _ask_to_sign_in(view: View, request: DashboardRequest) -> Response:
    if _wants_json(request.http):
        raise SendaraError(Code.UNAUTHORIZED, "You have been signed out. Reload the page.")
    if view.method == "GET":
        return request.redirect(
            "/login", next=request.whole_path if request.own_path != "/" else None
        )
    notice = "You had been signed out, so nothing was changed. Sign in, and try again."
    return request.redirect("/login", notice, next=request.form_path)


def _check_role(needed: Role | None, request: DashboardRequest) -> None:
    if needed and not request.can(needed):
        who = "admins" if needed is Role.ADMIN else "editors and admins"
        raise SendaraError(
            Code.FORBIDDEN, f"This is for {who}. Your role is {request.user.role}, so ask an admin."
        )


async def _submit(view: View, request: DashboardRequest, fields: FormData) -> Response:
    request.posted = Form(fields)
    try:
        return await _call(view, request)
    except SendaraError as error:
        if view.on_error is None or _wants_json(request.http):
            raise
        request.posted.refuse(error)
        response = await _call(view.on_error, request)
        if response.status_code == 200:
            response.status_code = STATUS[error.code]
        return response


async def _call(view: View, request: DashboardRequest) -> Response:
    http, arguments = request.http, {}
    if view.query:
        arguments["query"] = inputs.parse(view.query, http.query_params)
    if view.body and _has_json(http):
        arguments["body"] = await bodies.parse(view.body, http, view.max_body)
    elif view.body and request.posted:
        arguments["body"] = inputs.parse(view.body, request.posted.fields)
    response: Response = await view.handler(request, **arguments)
    return response


@asynccontextmanager
async def _posted(request: Request, limit: int) -> AsyncIterator[FormData]:
    chunks, kind = bodies.chunks(request, limit), request.headers.get("content-type", "")
    with bodies.parsing_a_form():
        if _has_json(request):
            fields = FormData()
        elif kind.lower().startswith("multipart/form-data"):
            fields = await MultiPartParser(
                request.headers, chunks, max_files=1, max_fields=_MAX_FIELDS, max_part_size=limit
            ).parse()
        else:
            fields = await FormParser(
                request.headers, chunks, max_fields=_MAX_FIELDS, max_part_size=limit
            ).parse()
    try:
        yield fields
    finally:
        await fields.close()


def _has_json(request: Request) -> bool:
    return request.headers.get("content-type", "").startswith(JSON)


def _wants_json(request: Request) -> bool:
    return JSON in request.headers.get("accept", "")


def _as_json(error: SendaraError) -> Response:
    field_errors = error.field_errors if isinstance(error, InvalidFieldsError) else []
    listed = [
        {"path": field_error.path, "problem": field_error.problem} for field_error in field_errors
    ]
    return JSONResponse(
        {"message": error_messages.of_error(error), "errors": listed}, STATUS[error.code]
    )


def _with_security_headers(response: Response) -> Response:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    return response
