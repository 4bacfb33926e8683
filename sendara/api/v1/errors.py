"""This API's error envelope."""

from pydantic import BaseModel
from starlette.requests import Request
from starlette.responses import Response

from sendara.core.errors import Code, InvalidFieldsError, SendaraError
from sendara.web.replies import STATUS, respond

_HEADERS = {
    401: {"www-authenticate": "Bearer"},
    # The official client retries a 409. The answer will be the same, so it need not wait.
    409: {"retry-after": "0"},
    503: {"retry-after": "1"},
}


class Error(BaseModel):
    code: Code
    message: str
    status: int


class ErrorEnvelope(BaseModel):
    error: Error


class FaultAt(BaseModel):
    path: str
    message: str


class ListedError(Error):
    faults: list[FaultAt]


class FaultsEnvelope(BaseModel):
    error: ListedError


def present(error: SendaraError) -> Error:
    return Error(code=error.code, message=error.message, status=STATUS[error.code])


def render(error: SendaraError, _request: Request) -> Response:
    return _respond(ErrorEnvelope(error=present(error)))


def render_with_faults(error: SendaraError, _request: Request) -> Response:
    found = error.faults if isinstance(error, InvalidFieldsError) else []
    faults = [FaultAt(path=one.path, message=one.problem) for one in found]
    return _respond(FaultsEnvelope(error=ListedError(faults=faults, **dict(present(error)))))


def _respond(envelope: ErrorEnvelope | FaultsEnvelope) -> Response:
    response = respond(envelope, envelope.error.status)
    response.headers.update(_HEADERS.get(envelope.error.status, {}))
    return response
