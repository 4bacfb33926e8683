"""Renders errors as the Omnisend API does, as problem details (RFC 9457)."""

import re
import uuid
from typing import ClassVar

from pydantic import BaseModel, Field
from starlette.requests import Request
from starlette.responses import Response

from sendara.core.errors import Code, FieldError, InvalidFieldsError, SendaraError, invalid
from sendara.web.replies import STATUS

_VERSIONS = ("2026-03-15", "2026-preview")
_PROBLEMS = {
    400: ("validation-failed", "Validation failed"),
    401: ("unauthorized", "Unauthorized"),
    402: ("payment-required", "Payment required"),
    403: ("forbidden", "Forbidden"),
    404: ("not-found", "Not found"),
    405: ("method-not-allowed", "Method not allowed"),
    409: ("conflict", "Conflict"),
    413: ("payload-too-large", "Payload too large"),
    422: ("unprocessable-entity", "Unprocessable entity"),
    429: ("rate-limit-exceeded", "Rate limit exceeded"),
    503: ("service-unavailable", "Service unavailable"),
}
# This API's codes, each with a pattern for pydantic's error types. Our own errors use the codes.
_CODES = {
    "required": "required|missing|(string_)?too_short",
    "invalid_format": "invalid_format|string_pattern_mismatch",
    "out_of_range": "out_of_range|(greater|less)_than.*",
    "too_long": "(string_)?too_long",
    "type_mismatch": "type_mismatch|.*_(type|parsing)|int_from_float",
    "duplicate": "duplicate",
    "not_found": "not_found",
    "not_allowed": "not_allowed|extra_forbidden",
}


class ProblemField(BaseModel):
    field: str
    code: str
    message: str


class Problem(BaseModel):
    media_type: ClassVar[str] = "application/problem+json"

    type: str
    title: str
    status: int
    detail: str
    instance: str
    errors: list[ProblemField] | None = None
    retry_after: int | None = Field(None, serialization_alias="retryAfter")


class UnprocessableError(SendaraError):
    def __init__(self, message: str) -> None:
        super().__init__(Code.INVALID_REQUEST, message)


def check_version(request: Request) -> None:
    if request.headers.get("omnisend-version", _VERSIONS[0]) not in _VERSIONS:
        raise invalid("Omnisend-Version", f"must be {_VERSIONS[0]}")


def render(error: SendaraError, _request: Request) -> Response:
    status = 422 if isinstance(error, UnprocessableError) else STATUS[error.code]
    slug, title = _PROBLEMS.get(status, ("internal-server-error", "Internal server error"))
    errors = error.field_errors if isinstance(error, InvalidFieldsError) else None
    if errors is None and status == 400:
        errors = [FieldError("body", error.message)]
    problem = Problem(
        type="https://problems.omnisend.com/"
        + ("enroll-existing-not-applicable" if error.code is Code.NO_BACKFILL else slug),
        title=title,
        status=status,
        detail=f"{len(errors)} fields need attention." if errors and errors[1:] else error.message,
        instance=f"urn:omnisend:request:{uuid.uuid4()}",
        errors=errors and list(map(_field_error, errors)),
        retry_after=1 if status == 429 else None,  # the limit is by the second
    )
    body = problem.model_dump_json(by_alias=True, exclude_none=True)
    return Response(body, status, media_type=Problem.media_type)


def _field_error(error: FieldError) -> ProblemField:
    codes = (code for code, pattern in _CODES.items() if re.fullmatch(pattern, error.kind))
    field = re.sub(r"\[(\d+)\]", r".\1", error.path)
    return ProblemField(field=field, code=next(codes, "invalid_value"), message=error.problem)
