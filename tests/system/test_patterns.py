"""Finds regular expressions with `(?:…)*+`, which can mismatch on Debian 12's Python.

The bug is in Python before 3.11.5. `(?>…)*+` is safe.
"""

import pkgutil
import re
from importlib import import_module
from re import _constants, _parser

import sendara


def unsafe_repeats(tree):
    if isinstance(tree, tuple) and tree and tree[0] is _constants.POSSESSIVE_REPEAT:
        body = tree[1][2]
        is_atomic = len(body) == 1 and body[0][0] is _constants.ATOMIC_GROUP
        if not is_atomic and not (len(body) == 1 and body[0][0] in _parser._UNITCODES):
            yield body
    if isinstance(tree, tuple | list | _parser.SubPattern):
        for branch in tree:
            yield from unsafe_repeats(branch)


def is_unsafe(pattern):
    return any(unsafe_repeats(_parser.parse(pattern.pattern, pattern.flags)))


def test_no_pattern_repeats_a_plain_group_possessively():
    modules = (
        import_module(one.name) for one in pkgutil.walk_packages(sendara.__path__, "sendara.")
    )
    patterns = {one for it in modules for one in vars(it).values() if isinstance(one, re.Pattern)}
    assert len(patterns) > 100
    assert [one.pattern for one in patterns if is_unsafe(one)] == []
    assert is_unsafe(re.compile("x(?:ab|c)*+"))
