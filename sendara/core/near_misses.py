"""Recognises a name that someone probably wrote in place of another."""

import re
from collections.abc import Iterable

# In a shorter name, one wrong letter often makes another word, as "date" does of "data".
_SHORTEST_WITH_TYPO = 5
_LONGEST = 64
_WORD = re.compile(r"[A-Z]+s?(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")
_PLURAL = re.compile(r"(?<![isu])s$")


def words(name: str) -> tuple[str, ...]:
    """Splits a name into lower-case singular words: `listIDs` and `list_id` give the same."""
    return tuple(_PLURAL.sub("", word.lower()) for word in _WORD.findall(name[:_LONGEST]))


class NearMisses:
    """Finds which of some names is meant by one in another case or number, or with one typo."""

    def __init__(self, names: Iterable[str]) -> None:
        self._exact = {_letters(name): name for name in names}
        self._with_typo = {
            variant: name
            for letters, name in self._exact.items()
            if len(letters) >= _SHORTEST_WITH_TYPO
            for variant in _without_one_letter(letters)
        }

    def meant_by(self, written: str) -> str | None:
        letters = _letters(written)
        with_typo = map(self._with_typo.get, _without_one_letter(letters))
        return self._exact.get(letters) or next(filter(None, with_typo), None)


def _letters(name: str) -> str:
    return "".join(words(name)) or name[:_LONGEST]


def _without_one_letter(letters: str) -> list[str]:
    """Returns the text, and the text less each letter. Names one typo apart share one of these."""
    return [letters, *(letters[:n] + letters[n + 1 :] for n in range(len(letters)))]
