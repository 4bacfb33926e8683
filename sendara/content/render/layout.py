"""Wraps an author's HTML fragment in a whole document, and adds the preheader."""

import html
import re

from sendara.content.languages.languages import Language

_HTML_TAG = re.compile(r"</?[a-z][a-z0-9]*+(?:\s[^<>]*+)?/?>", re.IGNORECASE)
_DOCUMENT = re.compile(r"<(?:html|body)\b", re.IGNORECASE)
_BODY = re.compile(r"<body\b[^<>]*+>", re.IGNORECASE)
# No line ends before the fragment, so that an error names the line that its author sees.
_FRAME = (
    '<!doctype html><html><head><meta charset="utf-8">'
    '<meta name="viewport" content="width=device-width, initial-scale=1"></head>'
    '<body style="margin:0">'
    '<div style="max-width:600px;margin:0 auto;padding:24px;color:#1b1f27;'
    'font:16px/1.55 -apple-system,Roboto,Helvetica,Arial,sans-serif">',
    "\n</div>\n</body>\n</html>\n",
)
# `plain_text` leaves an element with this attribute out.
_PREHEADER = (
    '<div data-preheader style="display:none;max-height:0;overflow:hidden;mso-hide:all">',
    "</div>",
)


def framed(language: Language, fragment: str) -> str:
    """Wraps a fragment in a whole HTML document, unless it is one already.

    A fragment without any HTML tag is taken as plain text, and keeps its line breaks.
    """
    if _DOCUMENT.search(fragment):
        return fragment
    if not _HTML_TAG.search(re.sub(language.tag, "", fragment)):
        fragment = _as_html(language, fragment.strip(), line_break="<br>\n")
    return fragment.join(_FRAME)


def with_preheader(language: Language, document: str, preheader: str) -> str:
    """Inserts a preheader into HTML: hidden text that mail programs show beside the subject."""
    if not preheader.strip():
        return document
    start = found.end() if (found := _BODY.search(document)) else 0
    hidden = _as_html(language, preheader, line_break=" ").join(_PREHEADER)
    return document[:start] + hidden + document[start:]


def _as_html(language: Language, text: str, line_break: str) -> str:
    parts = re.split(f"({language.tag})", text.replace("\r\n", "\n"))
    starts_a_line = True
    for position in range(0, len(parts), 2):
        literal = parts[position]
        if position and starts_a_line and parts[position - 1][1] == "%":
            literal = literal.removeprefix("\n")  # a line that holds only logic leaves no gap
        starts_a_line = parts[position].endswith("\n") or not (position or literal)
        parts[position] = html.escape(literal, quote=False).replace("\n", line_break)
    return "".join(parts)
