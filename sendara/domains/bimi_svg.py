"""Checks that a logo is SVG Tiny Portable/Secure, the profile that BIMI demands."""

import math
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

_SVG = "{http://www.w3.org/2000/svg}"
_ELEMENTS = {
    *("title", "desc", "metadata", "defs", "g", "use", "text", "textArea", "tspan", "tbreak"),
    *("path", "rect", "circle", "ellipse", "line", "polyline", "polygon"),
    *("solidColor", "linearGradient", "radialGradient", "stop"),
    *("font", "font-face", "glyph", "missing-glyph", "hkern"),
}
_ONLY_VALUES = {
    "zoomAndPan": "disable",
    "externalResourcesRequired": "false",
    "focusable": "false",
    "snapshotTime": "none",
    "playbackOrder": "all",
    "timelineBegin": "onLoad",
}
# What editors write into <metadata>. Nothing draws or runs it.
_METADATA = ("{http://www.w3.org/1999/02/22-rdf", "{http://purl.org/", "{http://creativecommons.")
_OUTSIDE_URL = re.compile(r"""url\((?!\s*['"]?#)""", re.IGNORECASE)
_ADVISED_BYTES = 32 * 1024
_ADVISED_TITLE = 64
_GMAIL_MIN_PIXELS = 96


def check(svg: bytes) -> list[str]:
    """Validates a BIMI logo and returns any warnings. Raises ValueError at the first error."""
    root = _parse(svg)
    if problem := next(_problems(root), None):
        raise ValueError(f"is not SVG Tiny PS: {problem}")
    return list(_warnings(root, len(svg)))


def _parse(svg: bytes) -> Element:
    if b"<?xml-stylesheet" in svg.replace(b"\0", b""):
        raise ValueError("is not SVG Tiny PS: it must not load a style sheet")
    try:
        return ElementTree.fromstring(svg, forbid_dtd=True)
    except DefusedXmlException:
        raise ValueError("is not SVG Tiny PS: it must have no DOCTYPE and no entities") from None
    except (ParseError, ValueError, LookupError) as error:
        raise ValueError(f"is not an SVG file: {error}") from None


def _problems(root: Element) -> Iterator[str]:
    if root.tag != f"{_SVG}svg":
        yield 'its root must be <svg xmlns="http://www.w3.org/2000/svg">'
    for name, value in (("baseProfile", "tiny-ps"), ("version", "1.2")):
        if root.get(name) != value:
            yield f'<svg> needs {name}="{value}"'
    if "x" in root.attrib or "y" in root.attrib:
        yield "<svg> must have no x or y attribute"
    yield from _view_box_problems(root.get("viewBox", ""))
    titles = root.findall(f"{_SVG}title")
    if len(titles) != 1 or not _text(titles[0]):
        yield "<svg> needs exactly one <title>, with your name in it"
    for element in root.iter():
        yield from _element_problems(element, is_root=element is root)


def _view_box_problems(view_box: str) -> Iterator[str]:
    try:
        _, _, width, height = map(float, view_box.replace(",", " ").split())
    except ValueError:
        width = height = 0
    if not 0 < width < math.inf:
        yield "<svg> needs a viewBox of four numbers"
    elif not math.isclose(width, height, rel_tol=0.001):
        yield f"it must be square, and its viewBox is {width:g} by {height:g}"


def _element_problems(element: Element, *, is_root: bool) -> Iterator[str]:
    name = element.tag.rpartition("}")[2][:50]
    is_drawn = element.tag.startswith(_SVG) and name in _ELEMENTS
    if not (is_root or is_drawn or element.tag.startswith(_METADATA)):
        yield f"<{name}> is not allowed"
    if name == "desc" and not _text(element):
        yield "<desc> must not be empty"
    for qualified, value in element.attrib.items():
        attribute = qualified.rpartition("}")[2][:50]
        if attribute == "style" or attribute.lower().startswith("on"):
            yield f"the attribute {attribute} of <{name}> is not allowed"
        is_link = attribute in ("href", "base") and not value.startswith("#")
        if is_link or _OUTSIDE_URL.search(value):
            yield f"{attribute} of <{name}> must not refer to anything outside the file"
        if value != _ONLY_VALUES.get(attribute, value):
            yield f'{attribute} can only be "{_ONLY_VALUES[attribute]}"'


def _warnings(root: Element, size: int) -> Iterator[str]:
    if size > _ADVISED_BYTES:
        yield "The file is over 32 KB, and some mailbox providers ignore such a logo."
    if len(root.findtext(f"{_SVG}title", "")) > _ADVISED_TITLE:
        yield f"The title should have at most {_ADVISED_TITLE} characters."
    sides = [re.fullmatch(r"([0-9]+\.?[0-9]*)(px)?", root.get(s, "")) for s in ("width", "height")]
    if not all(side and float(side[1]) >= _GMAIL_MIN_PIXELS for side in sides):
        yield f"Gmail wants a width and a height in pixels, of {_GMAIL_MIN_PIXELS} or more."


def _text(element: Element) -> str:
    return (element.text or "").strip()
