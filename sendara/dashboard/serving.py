"""Serves one view by its declaration: sign-in, role, forgery check, input, handler, headers."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from starlette.datastructures import FormData
from starlette.formparsers import FormParser, MultiPartParser
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response

from sendara.accounts import sessions
from sendara.accounts.users import Role
from sendara.core.errors import Code, FaultsError, SendaraError
from sendara.dashboard import cookies, inputs, rendering
from sendara.dashboard.inputs import Form
from sendara.dashboard.request import Member, Visit
from sendara.dashboard.routing import View
from sendara.web import bodies
from sendara.web.replies import JSON, STATUS
from sendara.web.request import Call
from sendara.web.routes import PUBLIC, Route

_MOST_FIELDS = 5000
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
    async def handler(call: Call) -> Response:
        return _guarded(await _serve(view, Visit(call.request, call.services, call.reply_headers)))

    return Route(view.method, view.path, PUBLIC, handler, reply=Response)


def render_error(error: SendaraError, request: Request) -> Response:
    """For what goes wrong outside a view, where it is not known who is asking."""
    if _wants_json(request):
        return _guarded(_as_json(error))
    page = rendering.render("error.html", request.scope["root_path"], error=error, visit=None)
    return _guarded(HTMLResponse(page, STATUS[error.code]))


async def _serve(view: View, visit: Visit) -> Response:
    try:
        await _recognise(visit)
        if view.role and visit.member is None:
            return _ask_to_sign_in(view, visit)
        _check_role(view.role, visit)
        if view.method == "GET":
            return await _call(view, visit)
        async with _posted(visit.request, view.max_body) as fields:
            cookies.check_form(visit, fields.get("csrf"))
            return await _submit(view, visit, fields)
    except SendaraError as error:
        if _wants_json(visit.request):
            return _as_json(error)
        # A mail may have been deleted while it was being written, and its editor with it.
        written, visit.posted = visit.posted and visit.posted.value("source"), None
        return visit.page("error.html", STATUS[error.code], error=error, written=written)


async def _recognise(visit: Visit) -> None:
    if secret := visit.request.cookies.get(cookies.SIGN_IN):
        visit.sign_in = await visit.db.read_promptly(sessions.find, secret)
    if visit.sign_in and not visit.sign_in.awaits_code:
        visit.member = await visit.db.read_promptly(Member.of, visit.sign_in.user)


def _ask_to_sign_in(view: View, visit: Visit) -> Response:
    if _wants_json(visit.request):
        raise SendaraError(Code.UNAUTHORIZED, "You have been signed out. Reload the page.")
    if view.method == "GET":
        return visit.redirect("/login", next=visit.whole_path if visit.own_path != "/" else None)
    notice = "You had been signed out, so nothing was changed. Sign in, and try again."
    return visit.redirect("/login", notice, next=visit.form_path)


def _check_role(needed: Role | None, visit: Visit) -> None:
    if needed and not visit.can(needed):
        who = "admins" if needed is Role.ADMIN else "editors and admins"
        raise SendaraError(Code.FORBIDDEN, f"This is for {who}. Your role is {visit.user.role}.")


async def _submit(view: View, visit: Visit, fields: FormData) -> Response:
    visit.posted = Form(fields)
    try:
        return await _call(view, visit)
    except SendaraError as error:
        if view.on_fault is None or _wants_json(visit.request):
            raise
        visit.posted.blame(error)
        response = await _call(view.on_fault, visit)
        if response.status_code == 200:
            response.status_code = STATUS[error.code]
        return response


async def _call(view: View, visit: Visit) -> Response:
    request, arguments = visit.request, {}
    if view.query:
        arguments["query"] = inputs.parse(view.query, request.query_params)
    if view.body and _has_json(request):
        arguments["body"] = await bodies.parse(view.body, request, view.max_body)
    elif view.body and visit.posted:
        arguments["body"] = inputs.parse(view.body, visit.posted.fields)
    response: Response = await view.handler(visit, **arguments)
    return response


@asynccontextmanager
async def _posted(request: Request, limit: int) -> AsyncIterator[FormData]:
    chunks, kind = bodies.chunks(request, limit), request.headers.get("content-type", "")
    with bodies.parsing_a_form():
        if _has_json(request):
            fields = FormData()
        elif kind.lower().startswith("multipart/form-data"):
            fields = await MultiPartParser(
                request.headers, chunks, max_files=1, max_fields=_MOST_FIELDS, max_part_size=limit
            ).parse()
        else:
            fields = await FormParser(
                request.headers, chunks, max_fields=_MOST_FIELDS, max_part_size=limit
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
    faults = error.faults if isinstance(error, FaultsError) else []
    listed = [{"path": fault.path, "problem": fault.problem} for fault in faults]
    return JSONResponse({"message": error.message, "faults": listed}, STATUS[error.code])


def _guarded(response: Response) -> Response:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    return response
