"""The template languages, by the name under which content is stored."""

from enum import StrEnum

from sendara.content import placeholders
from sendara.content.template import Escape, Template, Values, no_escape, one_line, render


class Language(StrEnum):
    VERBATIM = "verbatim"
    PLACEHOLDERS = "placeholders"


def parse(language: Language, source: str, escape: Escape = no_escape) -> Template:
    match language:
        case Language.VERBATIM:
            return placeholders.Placeholders([source])
        case Language.PLACEHOLDERS:
            return placeholders.parse(source, escape)


def render_subject(subject: Template, values: Values) -> str:
    return one_line(render(subject, values))
