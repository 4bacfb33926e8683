"""Renders errors as the Sequences API does. Clients match on these texts, so keep them."""

from collections.abc import Iterable, Mapping

from pydantic import BaseModel, Field
from starlette.requests import Request
from starlette.responses import Response

from sendara.core.errors import Code, InvalidFieldsError, SendaraError
from sendara.web.replies import STATUS, respond

BLANK = "can't be blank"
INVALID = "is invalid"
NOT_LISTED = "is not included in the list"

_UNPROCESSABLE = 422


class SequencesError(BaseModel):
    error: str | None = Field(None, exclude_if=lambda text: text is None)
    errors: dict[str, list[str]] | None = Field(None, exclude_if=lambda fields: fields is None)


class RefusedError(SendaraError):
    def __init__(self, *texts: str) -> None:
        super().__init__(Code.INVALID_REQUEST, ", ".join(dict.fromkeys(texts)))


class FieldsError(SendaraError):
    """An error that is reported field by field, as the subscriber routes do."""

    def __init__(self, problems: Mapping[str, str]) -> None:
        super().__init__(Code.INVALID_REQUEST, ", ".join(sentences(problems)))
        self.problems = problems


def missing(thing: str) -> SendaraError:
    return SendaraError(Code.NOT_FOUND, f"{thing} not found")


def sentences(problems: Mapping[str, str]) -> Iterable[str]:
    return (f"{field.replace('_', ' ').capitalize()} {text}" for field, text in problems.items())


def refuse(problems: Mapping[str, str]) -> None:
    if problems:
        raise RefusedError(*sentences(problems))


def render(error: SendaraError, _request: Request) -> Response:
    if isinstance(error, FieldsError):
        by_field = {field: [text] for field, text in error.problems.items()}
        return respond(SequencesError(errors=by_field), _UNPROCESSABLE)
    if isinstance(error, InvalidFieldsError) and error.field_errors[0].path == "body":
        return respond(SequencesError(error="Invalid JSON"), 400)
    if error.code is Code.UNAUTHORIZED:
        return respond(SequencesError(error="Unauthorized"), 401)
    status = _UNPROCESSABLE if STATUS[error.code] in (400, 409) else STATUS[error.code]
    return respond(SequencesError(error=error.message), status)
