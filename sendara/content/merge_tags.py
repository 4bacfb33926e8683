"""Finds other tools' merge tags in a mail, and turns those that we have a match for into ours."""

import re
from collections.abc import Iterable

from sendara.content.links import UNSUBSCRIBE_URL, WEB_VERSION_URL

# Each gives a name, and perhaps the text for when it is empty.
_TAGS = re.compile(
    "|".join(
        (
            r"\*(?:\||%7C)(?P<mailchimp>[A-Z][\w:=!. -]{0,60}?)(?:\||%7C)\*",
            r"\{\{ *+\.?(?:Subscriber\.(?:Attribs\.)?|contact\.|subscriber\.)(?P<path>\w++)"
            r"""(?: *+\| *+default *+: *+["'](?P<default>[^"'{}\n]*+)["'])? *+\}\}""",
            r"\{\{ *+(?P<link>UnsubscribeURL|MessageURL|unsubscribe|mirror) *+\}\}",
            r"\{\{ *+(?P<name>\w++)"
            r""" *+\| *+default *+: *+["'](?P<fallback>[^"'{}\n]*+)["'] *+\}\}""",
            r"\{\$(?P<mailerlite>\w++)\}",
        )
    )
)
_NAMES = {
    **dict.fromkeys(("fname", "firstname"), "first_name"),
    **dict.fromkeys(("lname", "lastname"), "last_name"),
    **dict.fromkeys(("email", "email_address"), "email"),
    **dict.fromkeys(("unsub", "unsubscribe", "unsubscribeurl"), UNSUBSCRIBE_URL),
    **dict.fromkeys(("archive", "messageurl", "mirror"), WEB_VERSION_URL),
}
_MAILERLITE = {"name": "first_name", "url": WEB_VERSION_URL}
_BLOCKS = {"ELSE:": "{{else}}", "END:IF": "{{/if}}"}
_CONDITION = re.compile(r"(IF|ELSEIF):(\w+)")
_OF_A_BLOCK = re.compile(r"(?:ELSE|END|IF|INTERESTED)\w*:")


def find(sources: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(found[0] for source in sources for found in _TAGS.finditer(source)))


def convert(source: str) -> str:
    """Blocks are converted all or none, since half of one would not close."""
    blocks = [one for found in _TAGS.finditer(source) if (one := found["mailchimp"])]
    takes_blocks = all(_block(one) for one in blocks if _OF_A_BLOCK.match(one))

    def ours(found: re.Match[str]) -> str:
        word = found["mailchimp"]
        if word and not word.isidentifier():
            return (takes_blocks and _block(word)) or found[0]
        given = found["mailerlite"]
        name = _MAILERLITE.get(given) or _name(
            word or given or found["path"] or found["link"] or found["name"]
        )
        if fallback := found["default"] or found["fallback"]:
            return f"{{{{#if {name}}}}}{{{{{name}}}}}{{{{else}}}}{fallback}{{{{/if}}}}"
        return f"{{{{{name}}}}}"

    return _TAGS.sub(ours, source)


def _block(word: str) -> str | None:
    if found := _CONDITION.fullmatch(word):
        return f"{{{{{'#if' if found[1] == 'IF' else 'else if'} {_name(found[2])}}}}}"
    return _BLOCKS.get(word)


def _name(theirs: str) -> str:
    """An import names an attribute in lower case."""
    return _NAMES.get(theirs.lower(), theirs.lower())
