"""Compiles content once, and then renders it for each recipient with links, footer and pixel."""

from collections.abc import Callable, Mapping
from functools import partial

from msgspec import Struct

from sendara.content import plain_text
from sendara.content.languages import languages
from sendara.content.languages.template import TemplateError, Values, escape_html, no_escape
from sendara.content.link_rewriting import Link, MarkedSource, Utm
from sendara.content.links import UNSUBSCRIBE_URL, WEB_VERSION_URL, Links, Unsubscribe
from sendara.content.render import footer, text_template
from sendara.content.store.contents import Body, Content
from sendara.core.tokens import Purpose

# Longer links than this break in mail programs, so their clicks go uncounted.
_MAX_URL_IN_TOKEN = 2000


class Addressee(Struct, frozen=True):
    account_id: int
    address_hash: int
    message_id: int


class Rendering(Struct, frozen=True):
    subject: str
    text: list[str]
    html: list[str] | None
    unsubscribe_url: str | None


class _Part:
    def __init__(self, marked: MarkedSource) -> None:
        self.marked = marked
        escape = escape_html if marked.is_html else no_escape
        self.template = languages.parse(marked.language, marked.source, escape)

    def pieces(self, values: Values, show_link: Callable[[Link, str], str]) -> list[str]:
        return self.marked.fill(self.template.pieces(values), show_link)


class CompiledContent:
    def __init__(self, content: Content, link_ids: Mapping[str, int], links: Links) -> None:
        body, tracking = content.body, content.tracking
        self.content = content
        self._link_ids = link_ids
        self._links = links
        self._subject = languages.parse_subject(body.language, body.subject)
        self._has_web_version = WEB_VERSION_URL in body.variable_names()
        self._html_footer = footer.html_footer(content.postal_address)
        self._text_footer = footer.text_footer(content.postal_address)

        document, self._closing_tags = footer.split_closing_tags(body.html or "")
        html = MarkedSource(body.language, document, is_html=True)
        if tracking.clicks or tracking.utm:
            html.mark_links(tracking.utm)
        self._html = _Part(html) if body.html else None
        self._text = _own_text(body, tracking.utm) or _derived_text(html)
        # The ids of the tracked links that lead everyone to the same place, by their markers.
        self._fixed_links = {
            mark: link_ids[link.href]
            for mark, link in html.links.items()
            if tracking.clicks and link.destination and link_ids.get(link.href)
        }

    @property
    def literals(self) -> list[str]:
        """Returns the pieces of text that are the same for all recipients."""
        fixed = [self._closing_tags, *self._html_footer, *self._text_footer, *footer.PIXEL]
        parts = filter(None, (self._text, self._html))
        return fixed + [literal for part in parts for literal in part.template.literals]

    def render(self, variables: Values, to: Addressee, *, pixel: bool = True) -> Rendering:
        """Renders the subject, text and HTML for one recipient, with links, footer and pixel.

        Raises TemplateError if a rendering limit is exceeded.
        """
        content, values = self.content, self.content.body.with_defaults(variables)
        unsubscribe_url = None
        if content.marketing or content.offers_unsubscribe:
            link = Unsubscribe(to.account_id, to.address_hash, to.message_id, content.list_id or 0)
            unsubscribe_url = values[UNSUBSCRIBE_URL] = self._links.url(Purpose.UNSUBSCRIBE, *link)
            if self._has_web_version:
                values[WEB_VERSION_URL] = self._links.url(Purpose.WEB_VERSION, to.message_id)
        text, html = self._text_pieces(values), None
        footer_url = unsubscribe_url if content.marketing and content.has_footer else None
        if footer_url:
            text += self._text_footer[0], footer_url, self._text_footer[1]
        if self._html:
            html = self._html_pieces(self._html, values, to.message_id)
            if footer_url:
                html += self._html_footer[0], footer_url, self._html_footer[1]
            if pixel and content.tracking.opens:
                pixel_url = self._links.url(Purpose.OPEN, to.message_id)
                html += footer.PIXEL[0], pixel_url, footer.PIXEL[1]
            html.append(self._closing_tags)
        return Rendering(
            languages.render_subject(self._subject, values), text, html, unsubscribe_url
        )

    def _text_pieces(self, values: Values) -> list[str]:
        if self._text:
            return self._text.pieces(values, lambda _, url: url.replace(" ", "%20"))
        html = self._html.pieces(values, lambda _, url: escape_html(url)) if self._html else []
        return [plain_text.from_html("".join(html))]

    def _html_pieces(self, html: _Part, values: Values, message_id: int) -> list[str]:
        pieces = html.template.pieces(values)
        urls = self._links.click_urls(message_id, self._fixed_links.values())
        by_mark = dict(zip(self._fixed_links, urls, strict=True))
        pieces = list(map(by_mark.get, pieces, pieces))
        return html.marked.fill(pieces, partial(self._href, message_id))

    def _href(self, message_id: int, link: Link, url: str) -> str:
        """Returns a click-tracking href that carries the destination URL inside its token.

        This serves links whose destination is not stored. If click tracking is off or the URL is
        too long, the URL itself is returned.
        """
        if not self.content.tracking.clicks or len(url) > _MAX_URL_IN_TOKEN:
            return escape_html(url)
        link_id = self._link_ids.get(link.href, 0)
        return self._links.url(Purpose.CLICK, message_id, link_id, text=url)


def _own_text(body: Body, utm: Utm | None) -> _Part | None:
    """Returns the author's own text part, if any. Its links get UTM parameters but no tracking."""
    if not body.text:
        return None
    text = MarkedSource(body.language, body.text, is_html=False)
    return _Part(text.mark_links(utm) if utm else text)


def _derived_text(html: MarkedSource) -> _Part | None:
    """Derives a template for the text part from the HTML template.

    Returns None if the text has to be derived from each mail's rendered HTML instead.
    """
    text = text_template.of(html)
    try:
        return _Part(text) if text else None
    except TemplateError:
        return None
