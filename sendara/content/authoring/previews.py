"""Renders a preview of a mail, which stores nothing and tracks nothing."""

from binascii import b2a_qp

from sendara.content import link_rewriting
from sendara.content.authoring.templates import Rendered
from sendara.content.languages.template import Values
from sendara.content.links import Links
from sendara.content.render.compiled import Addressee, CompiledContent
from sendara.content.store.contents import Content

_NOBODY = Addressee(0, 0, 0)


def render(content: Content, values: Values, links: Links) -> Rendered:
    """Renders a preview of the content, with untracked links and no open-tracking pixel."""
    tracking = content.tracking.model_copy(update={"opens": False, "clicks": False})
    compiled = CompiledContent(content.model_copy(update={"tracking": tracking}), {}, links)
    return joined(compiled, values, _NOBODY)


def html_bytes(content: Content, values: Values, links: Links) -> int:
    """Returns the size of a mail's HTML as it would be sent: with tracked links, and encoded."""
    body = content.body
    link_ids = dict.fromkeys(link_rewriting.destinations(body.language, body.html or "", None), 1)
    html = joined(CompiledContent(content, link_ids, links), values, _NOBODY).html or ""
    return len(b2a_qp(html.encode()))


def joined(compiled: CompiledContent, values: Values, to: Addressee) -> Rendered:
    """Renders compiled content into whole strings, without the open-tracking pixel."""
    mail = compiled.render(values, to, pixel=False)
    return Rendered(
        mail.subject, None if mail.html is None else "".join(mail.html), "".join(mail.text)
    )
