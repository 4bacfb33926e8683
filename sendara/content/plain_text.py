"""Derives a readable text part from HTML: paragraphs, list items, and links with their targets."""

import re
from html.parser import HTMLParser

_HIDDEN = frozenset({"script", "style", "template", "title"})
_PARAGRAPHS = frozenset(
    {"blockquote", "h1", "h2", "h3", "h4", "h5", "h6", "hr", "ol", "p", "pre", "table", "ul"}
)
_LINES = frozenset({"article", "dd", "div", "dt", "footer", "header", "li", "section", "tr"})
_CELLS = frozenset({"td", "th"})
_ENDLESS_REFERENCE = re.compile(r"&#[0-9]{20,};?")
_SPACE = re.compile(r"[ \t\r\n\f]+")


def from_html(html: str) -> str:
    writer = _TextWriter()
    # The parser gives up on an unknown `<![...`; as `<! [` it is skipped like any other comment.
    writer.feed(_ENDLESS_REFERENCE.sub("\ufffd", html.replace("<![", "<! [")))
    writer.close()
    return re.sub(r"(?<! ) +\n", "\n", "".join(writer.output)).strip()


class _TextWriter(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.output: list[str] = []
        self._breaks = 0  # line breaks owed before the next text
        self._bullet = ""
        self._hidden = 0
        self._preformatted = 0
        self._link: tuple[str, int] | None = None  # its target, and where its label starts

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._edge(tag, 1)
        if tag == "br":
            self._breaks += 1
        elif tag == "li":
            self._bullet = "- "
        elif tag == "img":
            self.handle_data(dict(attrs).get("alt") or "")
        elif tag == "a":
            self._link = ((dict(attrs).get("href") or "").strip(), len(self.output))

    def handle_endtag(self, tag: str) -> None:
        self._edge(tag, -1)
        if tag == "a" and self._link:
            target, start = self._link
            label = "".join(self.output[start:]).strip()
            if target and target[0] != "#" and label not in (target, target.partition(":")[2]):
                self.handle_data(f" ({target})" if label else f" {target} ")
            self._link = None

    def handle_data(self, data: str) -> None:
        if self._hidden:
            return
        if not self._preformatted:
            data = _SPACE.sub(" ", data)
            if self._breaks or not self.output or self.output[-1].endswith(" "):
                data = data.lstrip(" ")
        if data:
            self.output.append("\n" * min(self._breaks, 2) + self._bullet + data)
            self._breaks, self._bullet = 0, ""

    def _edge(self, tag: str, depth: int) -> None:
        """Notes the start (1) or end (-1) of an element."""
        if tag in _HIDDEN:
            self._hidden = max(0, self._hidden + depth)
        elif tag == "pre":
            self._preformatted = max(0, self._preformatted + depth)
        elif tag in _CELLS:
            self.handle_data(" ")
        if tag in _PARAGRAPHS or tag in _LINES:
            self._breaks = max(self._breaks, 2 if tag in _PARAGRAPHS else 1)
