"""Finds subscription statuses that are nested in a JSON item, so that they can become columns."""

from functools import lru_cache
from typing import Any

from sendara.imports import vocabulary
from sendara.imports.values.text import key

_NESTED = frozenset([dict, list])
_MAX_LENGTH = 40
# These count as a status, and the key of the object around them says of what.
_PLAIN_KEYS = ("status", "state", "email", "active", "enabled", "value")


def paths_of_refusals(item: dict[str, Any]) -> list[str]:
    if _NESTED.isdisjoint(map(type, item.values())):
        return []
    return [path for path, word in _words(item) if _may_refuse(path, word)]


def cells(item: dict[str, Any], paths: list[str]) -> list[str]:
    """Returns the item's value at each nested path.

    Where a path has several values, as in an array of subscriptions, a value that may mean an opt-
    out is the one returned.
    """
    found: dict[str, str] = {}
    for path, word in _words(item):
        if path not in found or _may_refuse(path, word):
            found[path] = word
    return [found.get(path, "") for path in paths]


def _words(item: dict[str, Any]) -> list[tuple[str, str]]:
    words, objects = [], [("", item)]
    for above, parent in objects:
        for name, value in parent.items():
            kind = type(value)
            if kind is dict:
                objects.append((f"{above}{name}.", value))
            elif kind is list:
                if value and type(value[0]) is dict:
                    objects += [(f"{above}{name}.", item) for item in value if type(item) is dict]
            elif above and value is not None and _may_be_status(above + name):
                words.append((above + name, str(value)[:_MAX_LENGTH]))
    return words


@lru_cache(maxsize=4096)
def _may_be_status(path: str) -> bool:
    last = path.rpartition(".")[2]
    suggests_status = vocabulary.consent_field(last) or vocabulary.may_mean_leaving(last)
    is_named_so = suggests_status or key(last) in _PLAIN_KEYS or key(last).endswith("status")
    return bool(is_named_so) and not vocabulary.is_about_another_channel(path)


@lru_cache(maxsize=4096)
def _may_refuse(path: str, word: str) -> bool:
    flag = vocabulary.flag_of(word)
    if vocabulary.may_mean_leaving(path):
        return flag is not False and not vocabulary.is_no_value(word)
    is_no = flag is False or vocabulary.says_no_mail(word)
    return bool(vocabulary.opt_out_in(word) or (is_no and vocabulary.consent_field(path)))
