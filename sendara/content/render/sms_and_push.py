"""Renders the content of an SMS or a push message, which is plain text."""

from typing import NamedTuple

from sendara.content.languages import languages
from sendara.content.languages.template import Values
from sendara.content.link_rewriting import MarkedSource, add_utm, replace_urls
from sendara.content.links import UNSUBSCRIBE_URL
from sendara.content.store.contents import Content


class Text(NamedTuple):
    title: str
    text: str
    link: str


def render(content: Content, variables: Values, unsubscribe_url: str = "") -> Text:
    """Renders the title, text and link of an SMS or push message, or raises TemplateError.

    Links get their UTM parameters here, but no click tracking yet.
    """
    body, utm = content.body, content.tracking.utm
    values = {**body.with_defaults(variables), UNSUBSCRIBE_URL: unsubscribe_url}

    def part(source: str | None) -> str:
        # Marking the links encodes values inside a URL. A value may also be a whole URL.
        marked = MarkedSource(body.language, source or "", is_html=False).mark_links(None)
        pieces = languages.parse(body.language, marked.source).pieces(values)
        text = "".join(marked.fill(pieces, lambda _, url: url.replace(" ", "%20"))).strip()
        return replace_urls(text, lambda url: url if url == unsubscribe_url else add_utm(url, utm))

    title = languages.render_subject(languages.parse_subject(body.language, body.subject), values)
    return Text(title, part(body.text), part(body.link))
