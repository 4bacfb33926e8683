"""Turns a route handler's return value into an HTTP response."""

from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from pydantic import BaseModel
from pydantic_core import to_json
from starlette.requests import Request
from starlette.responses import Response, StreamingResponse

from sendara.core.errors import Code

M = TypeVar("M", bound=BaseModel)

JSON = "application/json"

_DOWNLOADS = {
    "csv": "text/csv",
    "jsonl": "application/x-ndjson",
    "json": JSON,
    "eml": "message/rfc822",
}

STATUS = {
    Code.INVALID_REQUEST: 400,
    Code.INVALID_TOKEN: 400,
    Code.INVALID_TEMPLATE: 400,
    Code.MISSING_VARIABLE: 400,
    Code.BILLING_NOT_CONFIGURED: 400,
    Code.UNAUTHORIZED: 401,
    Code.INVALID_SIGNATURE: 401,
    Code.SPEND_CAP_EXCEEDED: 402,
    Code.RECIPIENT_NOT_VERIFIED: 403,
    Code.FORBIDDEN: 403,
    Code.NOT_FOUND: 404,
    Code.METHOD_NOT_ALLOWED: 405,
    Code.RECIPIENT_SUPPRESSED: 409,
    Code.IDEMPOTENCY_KEY_REUSED: 409,
    Code.DUPLICATE_CONTACT: 409,
    Code.DUPLICATE_MEMBER: 409,
    Code.DUPLICATE_DOMAIN: 409,
    Code.INVALID_STATE: 409,
    Code.NO_BACKFILL: 409,
    Code.PAYLOAD_TOO_LARGE: 413,
    Code.FROM_NOT_VERIFIED: 422,
    Code.TOO_MANY_TEST_RECIPIENTS: 422,
    Code.RECIPIENT_UNDELIVERABLE: 422,
    Code.RATE_LIMIT_EXCEEDED: 429,
    Code.TEST_SEND_DAILY_LIMIT: 429,
    Code.INTERNAL_ERROR: 500,
    Code.PROVIDER_ERROR: 502,
    Code.VALIDATION_NOT_CONFIGURED: 503,
    Code.STORAGE_UNAVAILABLE: 503,
    Code.TRY_AGAIN: 503,
}


@dataclass(frozen=True)
class Streamed(Generic[M]):
    """Is a JSON reply with one list of any length, which is sent a page at a time.

    `M` is the reply's model, whose only field is that list.
    """

    model: type[M]
    pages: AsyncIterator[Sequence[BaseModel]]

    async def chunks(self) -> AsyncIterator[bytes]:
        [key] = self.model.model_fields
        yield b'{"%s":[' % key.encode()
        separator = b""
        async for page in self.pages:
            if page:
                yield separator + to_json(page)[1:-1]
                separator = b","
        yield b"]}"


def wants_a_page(request: Request) -> bool:
    """Returns whether the request accepts HTML, as a browser's link or form does."""
    return "text/html" in request.headers.get("accept", "")


def download(name: str, pieces: AsyncIterator[str] | Sequence[str | bytes]) -> Response:
    """Returns a response that the browser saves as a file, with a type from the name's extension.

    The name is not escaped, so it must not come from a user.
    """
    headers = {
        "content-disposition": f'attachment; filename="{name}"',
        "x-content-type-options": "nosniff",
        "cache-control": "no-store",
    }
    return StreamingResponse(pieces, 200, headers, _DOWNLOADS[name.rpartition(".")[2]])


def respond(result: Any, status: int, *, omits_nulls: bool = False) -> Response:
    if result is None:
        return Response(status_code=status)
    if isinstance(result, Response):
        return result
    if isinstance(result, Streamed):
        return StreamingResponse(result.chunks(), status, media_type=JSON)
    return Response(to_json(result, exclude_none=omits_nulls), status, media_type=JSON)
