"""This API's error envelope."""

from pydantic import BaseModel
from starlette.requests import Request
from starlette.responses import Response

from sendara.errors import Code, SendaraError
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


def present(error: SendaraError) -> Error:
    return Error(code=error.code, message=error.message, status=STATUS[error.code])


def render(error: SendaraError, _request: Request) -> Response:
    shown = present(error)
    response = respond(ErrorEnvelope(error=shown), shown.status)
    response.headers.update(_HEADERS.get(shown.status, {}))
    return response
