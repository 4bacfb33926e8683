"""Renders a mail for a look at it, with nothing stored and nothing to count."""

from binascii import b2a_qp

from sendara.content import link_rewriting
from sendara.content.authoring.templates import Rendered
from sendara.content.languages.template import Values
from sendara.content.links import Links
from sendara.content.render.compiled import Addressee, CompiledContent
from sendara.content.store.contents import Content

_NOBODY = Addressee(0, 0, 0)


def render(content: Content, values: Values, links: Links) -> Rendered:
    """Its links lead straight to their destinations."""
    tracking = content.tracking.model_copy(update={"opens": False, "clicks": False})
    compiled = CompiledContent(content.model_copy(update={"tracking": tracking}), {}, links)
    return joined(compiled, values, _NOBODY)


def html_bytes(content: Content, values: Values, links: Links) -> int:
    """As it would travel: with tracked links, and encoded."""
    body = content.body
    link_ids = dict.fromkeys(link_rewriting.destinations(body.language, body.html or "", None), 1)
    html = joined(CompiledContent(content, link_ids, links), values, _NOBODY).html or ""
    return len(b2a_qp(html.encode()))


def joined(compiled: CompiledContent, values: Values, to: Addressee) -> Rendered:
    """Without the pixel that counts opens."""
    mail = compiled.render(values, to, pixel=False)
    return Rendered(
        mail.subject, None if mail.html is None else "".join(mail.html), "".join(mail.text)
    )
