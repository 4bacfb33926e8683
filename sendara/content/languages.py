"""The template languages, by the name under which content is stored."""

from enum import StrEnum
from functools import lru_cache

from sendara.content import placeholders
from sendara.content.mustache import Mustache
from sendara.content.template import (
    BODY_BOUNDS,
    SUBJECT_BOUNDS,
    Bounds,
    Escape,
    Template,
    Values,
    no_escape,
    one_line,
    render,
)


class Language(StrEnum):
    VERBATIM = "verbatim"
    PLACEHOLDERS = "placeholders"
    MUSTACHE = "mustache"


def parse(
    language: Language, source: str, escape: Escape = no_escape, bounds: Bounds = BODY_BOUNDS
) -> Template:
    """Raises TemplateError."""
    if language is Language.VERBATIM:
        return placeholders.Placeholders([source], escape, bounds)
    return _parse(language, source, escape, bounds)


def parse_subject(language: Language, source: str) -> Template:
    return parse(language, source, bounds=SUBJECT_BOUNDS)


def names_in(language: Language, source: str) -> frozenset[str]:
    return frozenset() if language is Language.VERBATIM else parse(language, source).names


def render_subject(subject: Template, values: Values) -> str:
    return one_line(render(subject, values))


# A stored template is sent again and again, each time from the writer's thread.
@lru_cache(maxsize=32)
def _parse(language: Language, source: str, escape: Escape, bounds: Bounds) -> Template:
    if language is Language.MUSTACHE:
        return Mustache(source, escape, bounds)
    return placeholders.parse(source, escape, bounds)
