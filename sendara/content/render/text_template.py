"""Derives a template for the text part from the HTML template.

This is done only if the result is the same as converting each mail's rendered HTML to text.
Otherwise each mail is converted separately, which takes far longer.
"""

import re
from copy import copy

from sendara.content.languages.languages import Language
from sendara.content.languages.tag_masking import TagMask
from sendara.content.link_rewriting import MarkedSource

_BLOCK_TAG = re.compile(r"\{\{\s*[#^/]")
_LINE_OF_BLOCK_TAGS = re.compile(r"^(?>\{\{[#^/][^{}\n]*+\}\} *+){2,}+$", re.MULTILINE)
_RAW_TAG = re.compile(r"\{\{\s*[{&]")
_ESCAPED_BRACE = re.compile(r"&(?:#0*(?:123|91)|#x0*[57]b|lbrace|lcub|lbrack|lsqb)\b", re.I)
# Liquid that puts out markup or entities, or that treats the text around it in its own way.
_KNOWS_OF_HTML = re.compile(
    r"""\b(?:safe|escape\w*|newline_to_br|tablerow|capture|raw)\b | ["'][^"']*[<&] | ^..- | -..$""",
    re.VERBOSE,
)


def of(html: MarkedSource) -> MarkedSource | None:
    if html.language is Language.VERBATIM:
        return html.as_text()
    if _ESCAPED_BRACE.search(html.source):
        return None
    if html.language.is_liquid:
        return _of_liquid(html)
    text = html.as_text()
    if html.language is Language.MUSTACHE:
        if _RAW_TAG.search(html.source):
            return None
        if len(_BLOCK_TAG.findall(html.source)) != len(_BLOCK_TAG.findall(text.source)):
            return None
        text.source = _one_block_tag_a_line(text.source)
    return text


def _one_block_tag_a_line(text: str) -> str:
    """Splits a line that has only block tags, so that each tag is on a line of its own.

    Mustache drops a line with a single block tag, but would leave an empty line for several.
    """
    return _LINE_OF_BLOCK_TAGS.sub(lambda line: re.sub(r"\}\} *\{\{", "}}\n{{", line[0]), text)


def _of_liquid(html: MarkedSource) -> MarkedSource | None:
    """Derives a text template from Liquid HTML, or returns None if it does more than print values.

    With a block such as `{% if %}`, the text's line breaks would depend on the branch taken.
    """
    pattern, mask = html.language.tag, TagMask()
    if any(tag[1] == "%" or _KNOWS_OF_HTML.search(tag) for tag in re.findall(pattern, html.source)):
        return None
    masked = copy(html)
    masked.source = re.sub(pattern, lambda tag: mask.word(tag[0]), html.source)
    if html.language.may_have_tags(masked.source):  # one that the pattern does not know
        return None
    text = masked.as_text()
    text.source = mask.restore(text.source)
    return text
