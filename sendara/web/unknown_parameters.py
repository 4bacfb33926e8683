"""Refuses unknown query parameters where ignoring them could give a wrong result."""

from collections.abc import Collection, Iterable

from sendara.core.errors import FieldError, InvalidFieldsError
from sendara.formats import validation
from sendara.web import shapes
from sendara.web.routes import Route
from sendara.web.shapes import Shape
from sendara.web.unknown_fields import UnknownFields

# A listing that has no pages gives everything, which is what paging through it would give.
_PAGING = frozenset({"limit", "offset", "page", "per_page"})
_FIRST_PAGE = {("offset", "0"), ("page", "1")}
_CACHE_BUSTER = "_"


def check(
    route: Route, given: Iterable[tuple[str, str]], body: UnknownFields, ignored: Collection[str]
) -> None:
    """Raises a field error for an unknown query parameter that would be unsafe to ignore.

    A route that lists objects takes an unknown parameter for a filter that it cannot apply, and
    refuses it. Other routes decide by the rules in `unknown_fields`.
    """
    known = shapes.of(route.query) or Shape()
    is_listing = route.method == "GET" and (known.fields or not route.path.endswith("}"))
    harmless = {*known.fields, *ignored, _CACHE_BUSTER}
    if not _PAGING & known.fields.keys():
        harmless |= _PAGING
    for name, value in given:
        if not value or name in harmless or (name, value) in _FIRST_PAGE:
            continue
        problem = _not_a_filter(name, known) if is_listing else body.problem_in_query(name)
        if problem:
            raise InvalidFieldsError(
                [FieldError(validation.path_of([name]), problem, "extra_forbidden")]
            )


def _not_a_filter(name: str, known: Shape) -> str:
    if meant := known.near_misses.meant_by(name):
        return f"is not a parameter of this route; did you mean {meant}?"
    return f"is not a parameter of this route, which takes {', '.join(known.fields) or 'none'}"
