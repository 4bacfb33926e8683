"""Compiles content once into the templates of its subject and parts, footer included."""

from dataclasses import dataclass
from itertools import chain

from sendara.content import footer, languages, plain_text
from sendara.content.contents import Content
from sendara.content.placeholders import Placeholders
from sendara.content.template import Template, Values, escape_html


@dataclass(frozen=True, slots=True)
class CompiledContent:
    subject: Template
    text: Template
    html: Template | None


class _Joined:
    def __init__(self, *templates: Template) -> None:
        self._templates = templates
        self.names = frozenset[str]().union(*(template.names for template in templates))
        self.literals = list(chain.from_iterable(template.literals for template in templates))

    def pieces(self, values: Values) -> list[str]:
        pieces: list[str] = []
        for template in self._templates:
            pieces += template.pieces(values)
        return pieces


def compile_content(content: Content) -> CompiledContent:
    body = content.body
    return CompiledContent(
        subject=languages.parse(body.language, body.subject),
        text=_text_part(content, body.text or plain_text.from_html(body.html or "")),
        html=_html_part(content, body.html) if body.html else None,
    )


def _text_part(content: Content, source: str) -> Template:
    text = languages.parse(content.body.language, source)
    if not content.marketing:
        return text
    return _Joined(text, footer.text_footer(content.postal_address))


def _html_part(content: Content, source: str) -> Template:
    if not content.marketing:
        return languages.parse(content.body.language, source, escape_html)
    document, closing_tags = footer.split_closing_tags(source)
    return _Joined(
        languages.parse(content.body.language, document, escape_html),
        footer.html_footer(content.postal_address),
        Placeholders([closing_tags]),
    )
