"""Renders errors in the JSON format of the /v1 API."""

from pydantic import BaseModel
from starlette.requests import Request
from starlette.responses import Response

from sendara.core.errors import Code, InvalidFieldsError, SendaraError
from sendara.web.replies import STATUS, respond

_HEADERS = {
    401: {"www-authenticate": "Bearer"},
    # The official client retries a 409. The reply will not change, so it need not wait first.
    409: {"retry-after": "0"},
    503: {"retry-after": "1"},
}


class Error(BaseModel):
    code: Code
    message: str
    status: int


class ErrorEnvelope(BaseModel):
    error: Error


class FieldError(BaseModel):
    path: str
    message: str


class DetailedError(Error):
    faults: list[FieldError]


class FieldErrorsEnvelope(BaseModel):
    error: DetailedError


def present(error: SendaraError) -> Error:
    return Error(code=error.code, message=error.message, status=STATUS[error.code])


def render(error: SendaraError, _request: Request) -> Response:
    return _respond(ErrorEnvelope(error=present(error)))


def render_with_field_errors(error: SendaraError, _request: Request) -> Response:
    """Renders an error together with the list of invalid fields, as the flow routes do."""
    field_errors = error.field_errors if isinstance(error, InvalidFieldsError) else []
    faults = [FieldError(path=item.path, message=item.problem) for item in field_errors]
    return _respond(FieldErrorsEnvelope(error=DetailedError(faults=faults, **dict(present(error)))))


def _respond(envelope: ErrorEnvelope | FieldErrorsEnvelope) -> Response:
    response = respond(envelope, envelope.error.status)
    response.headers.update(_HEADERS.get(envelope.error.status, {}))
    return response
