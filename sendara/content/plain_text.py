"""Derives a readable text part from HTML: paragraphs, list items, and links with their targets.

The standard library's parser takes quadratic time on unclosed tags, so the tags are found here.
"""

import html
import re
from collections.abc import Callable

from sendara.content.languages.template import unescape_attribute

# Whatever starts also matches, if need be up to the end, so no text is scanned twice.
_MARKUP = re.compile(
    r"""<!--.*?(?:-->|\Z)
      | <(script|style|template|title)\b.*?(?:</\1\s*+>|\Z)
      | <div\ data-preheader\b.*?(?:</div>|\Z)
      | <[!?][^>]*+>?
      | <(?P<closing>/?)(?P<tag>[a-z][^\s/>]*+)
        (?P<attributes>(?>=\s*+"[^"]*+"? | =\s*+'[^']*+'? | [^>])*+)>?""",
    re.IGNORECASE | re.DOTALL | re.VERBOSE,
)
_ATTRIBUTE = re.compile(r"""([^\s=]++)(?:\s*+=\s*+(?:"([^"]*+)"?|'([^']*+)'?|(\S*+)))?""")
_PARAGRAPHS = frozenset(
    {"blockquote", "h1", "h2", "h3", "h4", "h5", "h6", "hr", "ol", "p", "pre", "table", "ul"}
)
_LINES = frozenset({"article", "dd", "div", "dt", "footer", "header", "li", "section", "tr"})
_CELLS = frozenset({"td", "th"})
_ENDLESS_REFERENCE = re.compile(r"&#[0-9]{20,};?")  # more digits than `int` may take
_SPACE = re.compile(r"[ \t\r\n\f]+")


def from_html(source: str, as_written: Callable[[str], str] = str) -> str:
    """Converts HTML into readable plain text.

    `as_written` maps an href that holds a link marker back to the URL that the author wrote.
    """
    writer, position = _TextWriter(as_written), 0
    source = _ENDLESS_REFERENCE.sub("\ufffd", source)
    for match in _MARKUP.finditer(source):
        writer.write(html.unescape(source[position : match.start()]))
        position = match.end()
        if match["closing"]:
            writer.end(match["tag"].lower())
        elif match["tag"]:
            writer.start(match["tag"].lower(), match["attributes"])
    writer.write(html.unescape(source[position:]))
    return re.sub(r"(?<! ) +\n", "\n", "".join(writer.output)).strip()


def _attribute(attributes: str, wanted: str) -> str:
    for name, *values in _ATTRIBUTE.findall(attributes):
        if name.lower() == wanted:
            return unescape_attribute("".join(values)).strip()
    return ""


class _TextWriter:
    def __init__(self, as_written: Callable[[str], str]) -> None:
        self.output: list[str] = []
        self._as_written = as_written
        self._breaks = 0  # line breaks owed before the next text
        self._bullet = ""
        self._preformatted = False
        self._link: tuple[str, int] | None = None  # its target, and where its label starts

    def start(self, tag: str, attributes: str) -> None:
        self._edge(tag, opening=True)
        if tag == "br":
            self._breaks += 1
        elif tag == "li":
            self._bullet = "- "
        elif tag == "img":
            self.write(_attribute(attributes, "alt"))
        elif tag == "a":
            self._link = (_attribute(attributes, "href"), len(self.output))

    def end(self, tag: str) -> None:
        self._edge(tag, opening=False)
        if tag == "a" and self._link:
            target, start = self._link
            label, written = "".join(self.output[start:]).strip(), self._as_written(target)
            if target and target[0] != "#" and label not in (written, written.partition(":")[2]):
                self.write(f" ({target})" if label else f" {target} ")
            self._link = None

    def write(self, text: str) -> None:
        if not self._preformatted:
            text = _SPACE.sub(" ", text)
            if self._breaks or not self.output or self.output[-1].endswith(" "):
                text = text.lstrip(" ")
        if text:
            self.output.append("\n" * min(self._breaks, 2) + self._bullet + text)
            self._breaks, self._bullet = 0, ""

    def _edge(self, tag: str, *, opening: bool) -> None:
        if tag == "pre":
            self._preformatted = opening
        elif tag in _CELLS:
            self.write(" ")
        if tag in _PARAGRAPHS or tag in _LINES:
            self._breaks = max(self._breaks, 2 if tag in _PARAGRAPHS else 1)
