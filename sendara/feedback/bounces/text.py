"""Finds phrases, addresses and header fields in text that follows no rules."""

import re

_LOCAL = r"\w.+=%&#$/?!~^-"
# The look-behind lets a match start only where a word does, which keeps the search linear. Chinese
# and Japanese put no space after an address, so a Latin top-level domain ends with its letters.
ADDRESS = re.compile(
    rf"(?<![{_LOCAL}])['{_LOCAL}]{{1,128}}+@"
    r"(?:[\w-]{1,63}+\.){1,9}(?:[A-Za-z][A-Za-z0-9-]{0,62}+|\w{1,63}+)"
)
_FIELD = re.compile(r"^([A-Za-z][\w-]{0,76}+)[ \t]?:(.*+(?:\n[ \t].*+)*+)", re.MULTILINE)
_MAX_FIELD = 2000


def phrases(*patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(patterns), re.IGNORECASE)


def addresses_in(text: str) -> list[str]:
    """In order, each once, whatever its case."""
    found: dict[str, str] = {}
    for match in ADDRESS.findall(text):
        address = match.lstrip("'")
        found.setdefault(address.lower(), address)
    return list(found.values())


def first_address(text: str) -> str | None:
    return next(iter(addresses_in(text)), None)


class Fields:
    """Lines of "Name: value", unfolded and cut to a sane length. Other lines are passed over."""

    def __init__(self, text: str) -> None:
        self._values: dict[str, list[str]] = {}
        for name, value in _FIELD.findall(text):
            self._values.setdefault(name.lower(), []).append(" ".join(value[:_MAX_FIELD].split()))

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def __getitem__(self, name: str) -> str:
        return self._values.get(name, [""])[0]

    def every(self, *names: str) -> str:
        return "\n".join(value for name in names for value in self._values.get(name, ()))
