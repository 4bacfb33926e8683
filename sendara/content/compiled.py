"""Compiles content once, and then renders it for each recipient with links, footer and pixel."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from sendara.content import footer, languages, plain_text
from sendara.content.contents import Body, Content
from sendara.content.hrefs import Link, MarkedSource
from sendara.content.languages import Language
from sendara.content.links import UNSUBSCRIBE_URL, WEB_VERSION_URL, Links, Unsubscribe
from sendara.content.template import TemplateError, Values, escape_html, no_escape
from sendara.tokens import Purpose

# Longer links than this break in mail programs, so their clicks go uncounted.
_LONGEST_CARRIED_URL = 2000
_BLOCK_TAG = re.compile(r"\{\{\s*[#^/]")
_RAW_TAG = re.compile(r"\{\{\s*[{&]")


class Addressee(NamedTuple):
    account_id: int
    address_hash: int
    message_id: int


class Rendering(NamedTuple):
    subject: str
    text: list[str]
    html: list[str] | None
    unsubscribe_url: str | None


class _Part:
    def __init__(self, content: Content, source: str, *, is_html: bool, relink: bool) -> None:
        language, utm = content.body.language, content.tracking.utm
        self._marked = MarkedSource(language, source, utm, is_html=is_html) if relink else None
        self.template = languages.parse(
            language,
            self._marked.source if self._marked else source,
            escape_html if is_html else no_escape,
        )

    def pieces(self, values: Values, show_link: Callable[[Link, str], str]) -> list[str]:
        pieces = self.template.pieces(values)
        return self._marked.fill(pieces, show_link) if self._marked else pieces


class CompiledContent:
    def __init__(self, content: Content, link_ids: Mapping[str, int], links: Links) -> None:
        body, tracking = content.body, content.tracking
        self.content = content
        self._link_ids = link_ids
        self._links = links
        self._subject = languages.parse(body.language, body.subject)
        self._has_web_version = WEB_VERSION_URL in body.variable_names()
        self._html_footer = footer.html_footer(content.postal_address)
        self._text_footer = footer.text_footer(content.postal_address)

        document, self._closing_tags = footer.split_closing_tags(body.html or "")
        relink = tracking.clicks or tracking.utm is not None
        self._html = _Part(content, document, is_html=True, relink=relink) if body.html else None
        text = body.text or _derived_text(body)
        # An author's own text keeps its links as written, unless they are to be tagged.
        relink = tracking.utm is not None or (relink and not body.text)
        self._text = None if text is None else _Part(content, text, is_html=False, relink=relink)

    @property
    def literals(self) -> list[str]:
        """The text that all recipients share."""
        fixed = [self._closing_tags, *self._html_footer, *self._text_footer, *footer.PIXEL]
        parts = filter(None, (self._text, self._html))
        return fixed + [literal for part in parts for literal in part.template.literals]

    def render(self, variables: Values, to: Addressee, *, pixel: bool = True) -> Rendering:
        """Raises TemplateError if a template's bounds are passed."""
        content, values = self.content, self.content.body.with_defaults(variables)
        way_out = None
        if content.marketing:
            link = Unsubscribe(*to, list_id=content.list_id or 0)
            way_out = values[UNSUBSCRIBE_URL] = self._links.url(Purpose.UNSUBSCRIBE, *link)
            if self._has_web_version:
                values[WEB_VERSION_URL] = self._links.url(Purpose.WEB_VERSION, to.message_id)
        text, html = self._text_pieces(values), None
        if way_out:
            text += self._text_footer[0], way_out, self._text_footer[1]
        if self._html:
            html = self._html.pieces(values, lambda link, url: self._href(to.message_id, link, url))
            if way_out:
                html += self._html_footer[0], way_out, self._html_footer[1]
            if pixel and content.tracking.opens:
                html += (
                    footer.PIXEL[0],
                    self._links.url(Purpose.OPEN, to.message_id),
                    footer.PIXEL[1],
                )
            html.append(self._closing_tags)
        return Rendering(languages.render_subject(self._subject, values), text, html, way_out)

    def _text_pieces(self, values: Values) -> list[str]:
        if self._text:
            return self._text.pieces(values, lambda _, url: url)
        html = self._html.pieces(values, lambda _, url: escape_html(url)) if self._html else []
        return [plain_text.from_html("".join(html))]

    def _href(self, message_id: int, link: Link, url: str) -> str:
        if not self.content.tracking.clicks:
            return escape_html(url)
        link_id = self._link_ids.get(link.href, 0)
        if link_id and link.destination:
            return self._links.url(Purpose.CLICK, message_id, link_id)
        if len(url) > _LONGEST_CARRIED_URL:
            return escape_html(url)
        return self._links.url(Purpose.CLICK, message_id, link_id, text=url)


def _derived_text(body: Body) -> str | None:
    """The text part's template, or None where it can only be derived from each mail's HTML."""
    html = body.html or ""
    text = plain_text.from_html(html)
    if body.language is not Language.MUSTACHE:
        return text
    if _RAW_TAG.search(html) or len(_BLOCK_TAG.findall(html)) != len(_BLOCK_TAG.findall(text)):
        return None
    try:
        languages.parse(body.language, text)
    except TemplateError:
        return None
    return text
