"""Finds other tools' merge tags in a mail, and converts them to Sendara's tags where possible."""

import re
from collections.abc import Iterable

from sendara.content.links import UNSUBSCRIBE_URL, WEB_VERSION_URL

# Each pattern captures a variable's name, and perhaps a fallback for when it is empty.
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
_FIELD = re.compile(r"(?:(?:TITLE|UPPER|LOWER):)?(\w+)")
# These tags are Mailchimp's own, and are not fields of a contact.
_WITHOUT_MATCH = re.compile(
    r"(?:MC|ARCHIVE|CAMPAIGN|REWARDS)_\w+|LIST_(?:ADDRESS|NAME)\w*"
    r"|ABOUT_LIST|ABUSE_EMAIL|CURRENT_YEAR|FORWARD|REWARDS|UNIQID|UPDATE_PROFILE"
)
_OPENINGS = {"IF": "if", "IFNOT": "unless"}
_CONDITION = re.compile(r"(IF|IFNOT|ELSEIF):(\w+)")
_OF_A_BLOCK = re.compile(r"(?:ELSE|END|IF|INTERESTED)\w*:")
# Matches the boilerplate of Mailchimp's templates, which is removed except for the captured group.
_PLAIN = r"(?>(?!\*\|(?:ELSE|END|IF)).)*+"
_BOILERPLATE = re.compile(
    rf"\*\|IF:(?:MC_PREVIEW_TEXT|REWARDS)\|\*{_PLAIN}\*\|END:IF\|\*"
    rf"|\*\|IFNOT:ARCHIVE_PAGE\|\*({_PLAIN})\*\|END:IF\|\*"
    r"|(?<=<title>)\*\|MC:SUBJECT\|\*",
    re.DOTALL,
)


def find(sources: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(found[0] for source in sources for found in _TAGS.finditer(source)))


def convert(source: str) -> str:
    """Converts other tools' merge tags in a template to Sendara's, where an equivalent exists.

    If any conditional tag cannot be converted, none is, since a half-converted block would be left
    unclosed.
    """
    source = _BOILERPLATE.sub(r"\1", source)
    words = [tag for found in _TAGS.finditer(source) if (tag := found["mailchimp"])]
    blocks = iter(_blocks([tag for tag in words if _OF_A_BLOCK.match(tag)]))

    def ours(found: re.Match[str]) -> str:
        word, given = found["mailchimp"], found["mailerlite"]
        if word and _OF_A_BLOCK.match(word):
            return next(blocks, found[0])
        if word:
            field = _FIELD.fullmatch(word)
            if not field or _WITHOUT_MATCH.fullmatch(field[1]):
                return found[0]
            word = field[1]
        name = _MAILERLITE.get(given) or _name(
            word or given or found["path"] or found["link"] or found["name"]
        )
        if fallback := found["default"] or found["fallback"]:
            return f"{{{{#if {name}}}}}{{{{{name}}}}}{{{{else}}}}{fallback}{{{{/if}}}}"
        return f"{{{{{name}}}}}"

    return _TAGS.sub(ours, source)


def _blocks(words: list[str]) -> list[str]:
    """Converts Mailchimp's IF, ELSE and END tags to Mustache block tags, in the same order.

    Returns an empty list if any of the tags is unsupported, or if they are not balanced.
    """
    tags, opened = [], []
    for word in words:
        found = _CONDITION.fullmatch(word)
        if found and found[1] in _OPENINGS:
            opened.append(_OPENINGS[found[1]])
            tags.append(f"#{opened[-1]} {_name(found[2])}")
        elif opened and word == "END:IF":
            tags.append(f"/{opened.pop()}")
        elif opened and (found or word == "ELSE:"):
            tags.append(f"else if {_name(found[2])}" if found else "else")
        else:
            return []
    return [] if opened else [f"{{{{{tag}}}}}" for tag in tags]


def _name(theirs: str) -> str:
    """Returns the variable name for another tool's field, in lower case like imported fields."""
    return _NAMES.get(theirs.lower(), theirs.lower())
