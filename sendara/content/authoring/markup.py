"""Compiles Markdown and MJML into HTML that mail programs show well, with its CSS inlined."""

import asyncio
import re
import threading
from concurrent.futures import ThreadPoolExecutor
from enum import StrEnum
from functools import cache

from sendara.content.authoring import markdown
from sendara.content.languages.tag_masking import COMMENT, TAG, TagMask
from sendara.core.errors import invalid

# The compilers are native code that recurses, and a stack overflow would end the daemon. Nesting
# cannot be deeper than the number of opening marks, and the thread's stack has room for that.
_MAX_OPENINGS = 10_000
_STACK_BYTES = 256 * 1024 * 1024
_MAX_HTML = 2_000_000

_IN_HTML = re.compile(f"(?P<between>{COMMENT}|{TAG})|<[a-zA-Z][^<>]*+>")
# The inliner would put the missing <tbody> before the first row, which is inside the block.
_ROWS_IN_A_BLOCK = re.compile(r"<table\b[^<>]*>(?=(?:\s*<!--\w+-->)+\s*<tr\b)", re.IGNORECASE)


class Markup(StrEnum):
    MARKDOWN = "markdown"
    MJML = "mjml"


async def to_html(markup: Markup, source: str, field: str) -> str:
    if sum(map(source.count, "<([{")) > _MAX_OPENINGS:
        raise invalid(field, f"has over {_MAX_OPENINGS:,} tags and brackets")
    try:
        return await asyncio.wrap_future(_compiler().submit(_compile, markup, source))
    except ValueError as error:
        raise invalid(field, f"cannot be compiled: {_located(str(error), source)}") from None


@cache
def _compiler() -> ThreadPoolExecutor:
    usual = threading.stack_size(_STACK_BYTES)
    try:
        executor = ThreadPoolExecutor(max_workers=1)
        executor.submit(int)  # starts the thread while the size holds
    finally:
        threading.stack_size(usual)
    return executor


def _compile(markup: Markup, source: str) -> str:
    import css_inline

    html = markdown.to_html(source) if markup is Markup.MARKDOWN else _from_mjml(source)
    if len(html) > _MAX_HTML:
        raise ValueError(f"it makes over {_MAX_HTML:,} characters of HTML")
    mask = TagMask()

    def hide(found: re.Match[str]) -> str:
        """Masks a template tag as an HTML comment between elements, or as a word inside a tag.

        Only a comment stays in place between table rows.
        """
        if found["between"]:
            return mask.comment(found[0])
        return re.sub(TAG, lambda inner: mask.word(inner[0]), found[0])

    masked = _IN_HTML.sub(hide, html)
    inlined = css_inline.inline(
        _ROWS_IN_A_BLOCK.sub(r"\g<0><tbody>", masked),
        load_remote_stylesheets=False,
        keep_link_tags=True,
        keep_style_tags=markup is Markup.MJML,  # its media queries make the layout responsive
    )
    return mask.restore(inlined)


def _from_mjml(source: str) -> str:
    import mjml

    mask = TagMask()
    masked = re.sub(COMMENT, lambda found: mask.comment(found[0]), source)
    try:
        return mask.restore(mjml.mjml2html(masked, fonts={}))  # web fonts would report readers
    except ValueError:
        mjml.mjml2html(source)  # raises again, with a position in the text that the author wrote
        raise


def _located(message: str, source: str) -> str:
    """Replaces the byte offsets in an MJML error message with a line and a column."""

    def line_and_column(found: re.Match[str]) -> str:
        before = source.encode()[: int(found[1])].decode(errors="ignore")
        line, column = before.count("\n") + 1, len(before) - before.rfind("\n")
        return f"at line {line}, column {column}"

    return re.sub(r"at position (\d+)(?::|\.\.)\d+", line_and_column, message)
