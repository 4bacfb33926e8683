"""Builds what is added at the end of a mail: the marketing footer and the open-tracking pixel."""

import re

from sendara.content.languages.template import escape_html

_CLOSING_TAGS = re.compile(r"(?:</body\s*>\s*)?</html\s*>\s*\Z|</body\s*>\s*\Z", re.IGNORECASE)
_STYLE = (
    "margin:32px 0 0;padding:16px;font:12px/1.5 Arial,Helvetica,sans-serif;"
    "color:#6b7280;text-align:center"
)

# Each of these is the text before and after a URL.
Frame = tuple[str, str]

PIXEL: Frame = ('<img src="', '" width="1" height="1" alt="" style="border:0;display:block">\n')


def split_closing_tags(html: str) -> tuple[str, str]:
    """Splits HTML before its closing body and html tags, which is where the footer belongs."""
    closing = _CLOSING_TAGS.search(html, max(0, len(html) - 200))
    return (html[: closing.start()], closing[0]) if closing else (html, "")


def html_footer(postal_address: str) -> Frame:
    address = "".join(f"{escape_html(line)}<br>" for line in postal_address.splitlines())
    before = f'\n<div style="{_STYLE}">{address}<a style="color:#6b7280" href="'
    return before, '">Unsubscribe</a></div>\n'


def text_footer(postal_address: str) -> Frame:
    address = f"{postal_address}\n" if postal_address else ""
    return f"\n\n--\n{address}Unsubscribe: ", "\n"
