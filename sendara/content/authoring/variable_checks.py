"""Finds missing variables that would spoil a mail, though its template does not require them."""

import re
from collections.abc import Collection

from sendara.content.languages.template import Values
from sendara.content.links import OWN_LINKS
from sendara.content.store.contents import Body
from sendara.core.errors import Code, SendaraError

_LINK_OF_ONE_VARIABLE = re.compile(r"""href=["']\s*\{\{[{&]?\s*([\w.-]+)\s*\}?\}\}\s*["']""", re.I)
_EMPTY_LINK = re.compile(r"""href=(?:"\s*"|'\s*')""", re.I)


def empty_subject(names: Collection[str]) -> str:
    """Returns the error text for a subject that is empty because these variables have no value."""
    return f"is empty, because there is no value for {', '.join(sorted(names)) or 'its text'}"


def check_single_send(body: Body, given: Values, html: str | None) -> None:
    """Raises an error if a given variable seems misspelt, or a missing one leaves a link empty.

    `html` is the rendered mail.
    """
    used, values = body.variable_names(), body.with_defaults(given)
    lacking = {_folded(name): name for name in used - OWN_LINKS if given.get(name) is None}
    for name in given.keys() - used if lacking else ():
        # Inside a loop, a name can be supplied by the items of an array.
        if (meant := lacking.get(_folded(name))) and not _has_key(given, meant):
            raise _missing(meant, f"the template uses this name, but {name[:100]} was given")
    if html and len(_EMPTY_LINK.findall(html)) > len(_EMPTY_LINK.findall(body.html or "")):
        for path in _LINK_OF_ONE_VARIABLE.findall(body.html or ""):
            if not _value_at(values, path) and path not in {*OWN_LINKS, *body.defaults}:
                raise _missing(path, "has no value, so a link would lead nowhere")


def _folded(name: str) -> str:
    return re.sub("[_-]", "", name).casefold()


def _has_key(value: object, name: str) -> bool:
    if isinstance(value, dict):
        return value.get(name) is not None or _has_key(list(value.values()), name)
    return isinstance(value, list) and any(_has_key(item, name) for item in value)


def _value_at(values: Values, path: str) -> object:
    value: object = values
    for name in path.split("."):
        value = value.get(name) if isinstance(value, dict) else None
    return value


def _missing(name: str, problem: str) -> SendaraError:
    return SendaraError(Code.MISSING_VARIABLE, f"{name}: {problem}")
