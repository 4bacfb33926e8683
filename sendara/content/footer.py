"""The footer of marketing mail: the postal address and the way out."""

import re

from sendara.content.placeholders import Placeholders
from sendara.content.template import escape_html

UNSUBSCRIBE_URL = "unsubscribe_url"

_CLOSING_TAGS = re.compile(r"(?:</body\s*>\s*)?</html\s*>\s*\Z|</body\s*>\s*\Z", re.IGNORECASE)
_STYLE = (
    "margin:32px 0 0;padding:16px;font:12px/1.5 Arial,Helvetica,sans-serif;"
    "color:#6b7280;text-align:center"
)


def split_closing_tags(html: str) -> tuple[str, str]:
    """Splits a document where the footer belongs."""
    closing = _CLOSING_TAGS.search(html, max(0, len(html) - 200))
    return (html[: closing.start()], closing[0]) if closing else (html, "")


def html_footer(postal_address: str) -> Placeholders:
    address = "".join(f"{escape_html(line)}<br>" for line in postal_address.splitlines())
    before = f'\n<div style="{_STYLE}">{address}<a style="color:#6b7280" href="'
    return Placeholders([before, UNSUBSCRIBE_URL, '">Unsubscribe</a></div>\n'], escape_html)


def text_footer(postal_address: str) -> Placeholders:
    address = f"{postal_address}\n" if postal_address else ""
    return Placeholders([f"\n\n--\n{address}Unsubscribe: ", UNSUBSCRIBE_URL, "\n"])
