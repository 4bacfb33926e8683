"""Finds the links in a template, and works out where each leads for one recipient.

Each link is put between two markers in the source. Rendering yields a list of text pieces, in which
every template language keeps each marker separate. So a link inside a loop or a condition is found
just like a fixed one.
"""

import re
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass
from functools import cache
from itertools import takewhile
from typing import Self
from urllib.parse import parse_qsl, quote, urlencode

from pydantic import BaseModel

from sendara.content import plain_text
from sendara.content.languages import languages
from sendara.content.languages.languages import Language
from sendara.content.languages.template import Authored, TemplateError, render, unescape_attribute
from sendara.content.links import OWN_LINKS

_END = "\x00;"
_PUNCTUATION = ".,;:!?]'"
_WEB = re.compile(r"https?://[^/?#\s]", re.IGNORECASE)
_ORIGIN = re.compile(r"\s*https?://[^/?#]+", re.IGNORECASE)
_SAFE_IN_PATH = "/:@%+,;=!$&'()*"


@cache
def _anchor(tag: str) -> re.Pattern[str]:
    """Returns a regular expression that finds the href of each link in HTML.

    It also matches comments so that they are skipped: Outlook's conditional ones must stay whole.
    """
    return re.compile(
        rf"""<!--.*?(?:-->|\Z)
           | <(?:a|area)\s(?:(?:[^<>"']|"[^"<]*"|'[^'<]*')*?\s)??href\s*=\s*
             (?: "(?P<double>(?>{tag}|[^"<])*+)" | '(?P<single>(?>{tag}|[^'<])*+)'
               | (?P<bare>[^\s"'<>{{]+)(?=[\s>]) )""",
        re.IGNORECASE | re.DOTALL | re.VERBOSE,
    )


@cache
def _url_in_text(tag: str) -> re.Pattern[str]:
    return re.compile(rf"""https?://(?>{tag}|[^\s<>"])++""", re.IGNORECASE)


class Utm(BaseModel, frozen=True):
    source: str = ""
    medium: str = ""
    campaign: str = ""


@dataclass(frozen=True, slots=True)
class Link:
    href: str  # as the author wrote it
    destination: str | None  # None if it differs from one recipient to the next


class MarkedSource:
    """Holds a template's source with markers around its links, once `mark_links` has added them."""

    def __init__(self, language: Language, source: str, *, is_html: bool) -> None:
        self.language = language
        self.source = source
        self.is_html = is_html
        self.links: dict[str, Link] = {}  # by their opening marks
        self._marks = {_END}
        self._utm: Utm | None = None

    def mark_links(self, utm: Utm | None) -> Self:
        self._utm = utm
        if self.is_html:
            self.source = _anchor(self.language.tag).sub(self._mark_anchor, self.source)
        else:
            self.source = _url_in_text(self.language.tag).sub(self._mark_in_text, self.source)
        self._marks.update(self.links)
        return self

    def as_text(self) -> Self:
        """Returns a plain-text version of this HTML source, with the same links marked in it."""

        def as_written(href: str) -> str:
            link = self.links.get(href[: href.find(";") + 1])
            return link.href if link else href

        text = copy(self)
        text.source, text.is_html = plain_text.from_html(self.source, as_written), False
        return text

    def fill(self, pieces: list[str], show: Callable[[Link, str], str]) -> list[str]:
        """Replaces each marked link in the rendered pieces with `show(link, destination)`."""
        if self._marks.isdisjoint(pieces):
            return pieces
        output: list[str] = []
        remaining = iter(pieces)
        for piece in remaining:
            link = self.links.get(piece)
            if link is None:
                if piece != _END:  # its opening mark stood in a comment
                    output.append(piece)
            elif link.destination is not None:
                output.append(show(link, link.destination))
            else:
                inner = [
                    part for part in takewhile(_END.__ne__, remaining) if part not in self.links
                ]
                url = "".join(self._url_parts(inner)).strip()
                output += [show(link, add_utm(url, self._utm))] if _WEB.match(url) else inner
        return output

    def _mark_anchor(self, match: re.Match[str]) -> str:
        marked = match.lastgroup and self._mark(match[match.lastgroup])
        if not marked or not match.lastgroup:
            return match[0]
        start, end = (edge - match.start() for edge in match.span(match.lastgroup))
        quote_mark = '"' if match.lastgroup == "bare" else ""
        return f"{match[0][:start]}{quote_mark}{marked}{quote_mark}{match[0][end:]}"

    def _mark_in_text(self, match: re.Match[str]) -> str:
        last_tag_end = max(
            (tag.end() for tag in re.finditer(self.language.tag, match[0])), default=0
        )
        url = max(_without_punctuation(match[0]), match[0][:last_tag_end], key=len)
        return (self._mark(url) or url) + match[0][len(url) :]

    def _mark(self, href: str) -> str | None:
        """Registers a link and returns its marked form, or None if it must not be rewritten."""
        mark, written = f"\x00{len(self.links)};", self._unescaped(href).strip()
        if self.language.may_have_tags(href):
            try:
                template = languages.parse(self.language, href)
            except TemplateError:  # a block starts or ends inside it
                return None
            if template.names & OWN_LINKS:
                return None
            if self.language.is_liquid or render(template, {}) != href:
                self.links[mark] = Link(written, None)
                return f"{mark}{href}{_END}"
        if not _WEB.match(written):
            return None
        self.links[mark] = Link(written, add_utm(written, self._utm))
        return mark

    def _url_parts(self, pieces: list[str]) -> Iterator[str]:
        """Yields the pieces of a rendered URL, percent-encoding the variables' values.

        A value is left unencoded if it begins the URL, or if it is a path that follows the host.
        """
        so_far = ""
        for piece in pieces:
            text = self._unescaped(piece)
            is_url = not so_far.strip() or (text.startswith("/") and _ORIGIN.fullmatch(so_far))
            if not is_url and not isinstance(piece, Authored):
                text = quote(text, safe="" if "?" in so_far or "#" in so_far else _SAFE_IN_PATH)
            so_far += text
            yield text

    def _unescaped(self, text: str) -> str:
        return unescape_attribute(text) if self.is_html else text


def replace_urls(text: str, replace: Callable[[str], str]) -> str:
    """Replaces each URL in rendered plain text with the result of `replace(url)`."""

    def replaced(match: re.Match[str]) -> str:
        url = _without_punctuation(match[0])
        return replace(url) + match[0][len(url) :]

    return _url_in_text("(?!)").sub(replaced, text)


def _without_punctuation(url: str) -> str:
    """Strips from the end of a URL any punctuation that belongs to the sentence around it."""
    url = url.rstrip(_PUNCTUATION)
    return url.removesuffix(")").rstrip(_PUNCTUATION) if url.count(")") > url.count("(") else url


def destinations(language: Language, source: str, utm: Utm | None) -> dict[str, str | None]:
    links = MarkedSource(language, source, is_html=True).mark_links(utm).links.values()
    return {link.href: link.destination for link in links}


def add_utm(url: str, utm: Utm | None) -> str:
    """Adds UTM parameters to a URL, before its fragment, keeping any that it already has."""
    if utm is None:
        return url
    address, hash_mark, fragment = url.partition("#")
    path, _, query = address.partition("?")
    present = dict(parse_qsl(query, keep_blank_values=True))
    tags = {f"utm_{name}": value for name, value in utm if value and f"utm_{name}" not in present}
    if not tags:
        return url
    query = "&".join(filter(None, (query, urlencode(tags, quote_via=quote))))
    return f"{path}?{query}{hash_mark}{fragment}"


def remove_utm(url: str, utm: Utm | None) -> str:
    """Removes from a URL the UTM parameters that `add_utm` adds."""
    ours = {urlencode({f"utm_{name}": value}, quote_via=quote) for name, value in utm or ()}
    address, hash_mark, fragment = url.partition("#")
    path, _, query = address.partition("?")
    query = "&".join(part for part in query.split("&") if part not in ours)
    return f"{path}{'?' if query else ''}{query}{hash_mark}{fragment}"
