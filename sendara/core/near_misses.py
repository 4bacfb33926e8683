"""Recognises misspelt names, so that an error can suggest the name that was meant."""

import re
from collections.abc import Iterable

# In a shorter name, one wrong letter often makes another word, as "date" does of "data".
_MIN_LENGTH_FOR_TYPO = 5
_MAX_LENGTH = 64
_WORD = re.compile(r"[A-Z]+s?(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")
_PLURAL = re.compile(r"(?<![isu])s$")


def words(name: str) -> tuple[str, ...]:
    """Splits a name into lower-case singular words. `listIDs` and `list_id` give the same words."""
    return tuple(_PLURAL.sub("", word.lower()) for word in _WORD.findall(name[:_MAX_LENGTH]))


class NearMisses:
    """Finds the known name that a misspelt name was meant to be.

    It allows for another letter case, other separators, a plural, and one typo.
    """

    def __init__(self, names: Iterable[str]) -> None:
        self._exact = {_letters(name): name for name in names}
        self._with_typo = {
            variant: name
            for letters, name in self._exact.items()
            if len(letters) >= _MIN_LENGTH_FOR_TYPO
            for variant in _without_one_letter(letters)
        }

    def meant_by(self, written: str) -> str | None:
        letters = _letters(written)
        with_typo = map(self._with_typo.get, _without_one_letter(letters))
        return self._exact.get(letters) or next(filter(None, with_typo), None)


def _letters(name: str) -> str:
    return "".join(words(name)) or name[:_MAX_LENGTH]


def _without_one_letter(letters: str) -> list[str]:
    """Returns the text itself, and every variant of it that has one letter removed.

    Two names that are one typo apart have a variant in common.
    """
    return [letters, *(letters[:n] + letters[n + 1 :] for n in range(len(letters)))]
