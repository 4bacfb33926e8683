"""Turns Markdown with template tags into a whole HTML mail."""

import re
from importlib.resources import files

from sendara.content.languages.tag_masking import COMMENT, TAG, TagMask

_LONE_BLOCK_TAG = r"^[ \t]*+(?:\{\{\s*+(?:[#^/!]|else\b)[^{}]*+\}\}|\{%[^{}\n]*%\})[ \t]*+$"
_HIDDEN = re.compile(f"(?P<block>{COMMENT}|{_LONE_BLOCK_TAG})|{TAG}", re.MULTILINE)
_MARKER = r"(?:\||(?:[-*+]|\d{1,9}[.)]) )"
_OPENER = r"\{\{[#^][^{}\n]*+\}\}|\{%-? *+(?:for|if|unless)\b[^{}\n]*%\}"
_CLOSER = r"\{\{/[^{}\n]*+\}\}|\{%-? *+end(?:for|if|unless) *+-?%\}"
_BLOCK_OF_ROWS = re.compile(
    rf"^({_OPENER}) *+\n((?>{_MARKER}.*+\n)++)({_CLOSER}) *+$\n?", re.MULTILINE
)
_MAX_NESTED_ROW_BLOCKS = 5


def to_html(source: str) -> str:
    from markdown_it import MarkdownIt

    mask = TagMask()
    rows = _RowBlocks(mask)
    masked = _HIDDEN.sub(
        lambda found: mask.comment(found[0]) if found["block"] else mask.word(found[0]),
        rows.tuck_in(source.replace("\r\n", "\n")),
    )
    body = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(masked)
    layout = files(__package__).joinpath("markdown.html").read_text(encoding="utf-8")
    return layout.replace("<!-- body -->", mask.restore(rows.lift_out(body)))


class _RowBlocks:
    """Lets a template block repeat Markdown table rows or list items.

    A tag on a line of its own would end the table or the list. So the tag is put inside the first
    or the last row, and moved out around that row once the row is HTML.
    """

    def __init__(self, mask: TagMask) -> None:
        self._mask = mask
        self._openers: set[str] = set()
        self._closers: set[str] = set()

    def tuck_in(self, source: str) -> str:
        for _ in range(_MAX_NESTED_ROW_BLOCKS):
            source = _BLOCK_OF_ROWS.sub(self._tuck_block, source)
        return source

    def lift_out(self, html: str) -> str:
        row = r"(?:<li>|<tr>\s*+<t[dh][^<>]*+>)(?:\s*+<p>)?"
        tucked = re.compile(rf"({row})((?>{self._mask.pattern} ?)++)(.*?</(?:li|tr)>)", re.DOTALL)
        return tucked.sub(self._lift_row, html)

    def _tuck_block(self, match: re.Match[str]) -> str:
        opener, closer = self._mask.word(match[1]), self._mask.word(match[3])
        self._openers.add(opener)
        self._closers.add(closer)
        lines = match[2].split("\n")
        for position, word in ((0, opener), (-2, closer)):
            lines[position] = re.sub(_MARKER, rf"\g<0>{word} ", lines[position], count=1)
        return "\n".join(lines)

    def _lift_row(self, match: re.Match[str]) -> str:
        start, words, rest = match.groups()
        found = re.findall(self._mask.pattern, words)  # those of outer blocks come first
        for word in self._openers.intersection(found) | self._closers.intersection(found):
            words = re.sub(f"{word} ?", "", words)
        before = "".join(word for word in found if word in self._openers)
        after = "".join(word for word in reversed(found) if word in self._closers)
        return f"{before}{start}{words}{rest}{after}"
