"""Finds phrases and email addresses in free-form text."""

import re

_LOCAL = r"\w.+=%&#$/?!~^-"
# The look-behind lets a match start only where a word does, which keeps the search linear. Chinese
# and Japanese put no space after an address, so a Latin top-level domain ends with its letters.
ADDRESS = re.compile(
    rf"(?<![{_LOCAL}])['{_LOCAL}]{{1,128}}+@"
    r"(?:[\w-]{1,63}+\.){1,9}(?:[A-Za-z][A-Za-z0-9-]{0,62}+|\w{1,63}+)"
)


def phrases(*patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(patterns), re.IGNORECASE)


def addresses_in(text: str) -> list[str]:
    """Returns the email addresses in a text, in order and without case-insensitive duplicates."""
    found: dict[str, str] = {}
    for match in ADDRESS.findall(text):
        address = match.lstrip("'")
        found.setdefault(address.lower(), address)
    return list(found.values())


def first_address(text: str) -> str | None:
    return next(iter(addresses_in(text)), None)
