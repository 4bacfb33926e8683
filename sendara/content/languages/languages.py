"""Names the template languages, and parses a source in whichever one it is written in."""

from collections.abc import Iterable
from enum import StrEnum
from functools import lru_cache
from typing import TYPE_CHECKING, cast

from sendara.content.languages import placeholders
from sendara.content.languages.mustache import Mustache
from sendara.content.languages.tag_masking import BRACKET_TAG, TAG
from sendara.content.languages.template import (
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

if TYPE_CHECKING:
    from sendara.content.languages.liquid import Liquid


class Language(StrEnum):
    VERBATIM = "verbatim"
    PLACEHOLDERS = "placeholders"
    MUSTACHE = "mustache"
    LIQUID = "liquid"
    LIQUID_BRACKETS = "liquid_brackets"

    @property
    def is_liquid(self) -> bool:
        return self in (Language.LIQUID, Language.LIQUID_BRACKETS)

    @property
    def tag(self) -> str:
        """Returns a regular expression that matches this language's template tags."""
        return BRACKET_TAG if self is Language.LIQUID_BRACKETS else TAG

    def placeholder(self, name: str) -> str:
        return f"[[{name}]]" if self is Language.LIQUID_BRACKETS else f"{{{{{name}}}}}"

    def may_have_tags(self, text: str) -> bool:
        openers = ("[[", "[%") if self is Language.LIQUID_BRACKETS else ("{{", "{%")
        return self is not Language.VERBATIM and any(opener in text for opener in openers)


def parse(
    language: Language, source: str, escape: Escape = no_escape, bounds: Bounds = BODY_BOUNDS
) -> Template:
    """Parses a source in the given template language, or raises TemplateError."""
    if language is Language.VERBATIM:
        return placeholders.Placeholders([source], escape, bounds)
    return _parse(language, source, escape, bounds)


def parse_subject(language: Language, source: str) -> Template:
    return parse(language, source, bounds=SUBJECT_BOUNDS)


def names_in(language: Language, source: str) -> frozenset[str]:
    return frozenset() if language is Language.VERBATIM else parse(language, source).names


def fields_in(language: Language, sources: Iterable[str]) -> dict[str, set[str] | None]:
    """Returns the variables that Liquid sources read, each with the fields read from it.

    A variable has None in place of its fields if any field may be read.
    """
    fields: dict[str, set[str] | None] = {}
    for source in sources:
        for name, field in _liquid(language, source).uses:
            known = fields.get(name, set())
            fields[name] = None if field is None or known is None else known | {field}
    return fields


def may_fail(language: Language, source: str) -> bool:
    """Returns whether some values could make the template fail to render, other than by size."""
    return language.is_liquid and _liquid(language, source).may_fail


def render_subject(subject: Template, values: Values) -> str:
    return one_line(render(subject, values))


def _liquid(language: Language, source: str) -> "Liquid":
    return cast("Liquid", parse(language, source))


# A stored template is sent again and again, each time from the writer's thread.
@lru_cache(maxsize=64)
def _parse(language: Language, source: str, escape: Escape, bounds: Bounds) -> Template:
    if language.is_liquid:
        from sendara.content.languages.liquid import Liquid

        return Liquid(source, escape, bounds, brackets=language is Language.LIQUID_BRACKETS)
    if language is Language.MUSTACHE:
        return Mustache(source, escape, bounds)
    return placeholders.parse(source, escape, bounds)
