"""Tells a harmless unknown field of a request from a dangerous one.

Clients send fields that we do not use, and those are ignored. A field is refused if its sender
seems to mean one that decides who is mailed, when or with what: a near miss of a real field, a
real field in the wrong place, or an instruction that the route cannot follow. The real fields come
from the route's models, so a new one needs no entry here.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from typing import Any

from sendara import faults
from sendara.errors import MOST_FAULTS, Fault, FaultsError
from sendara.near_misses import NearMisses, words
from sendara.web import shapes
from sendara.web.shapes import Shape

# Names that say whether someone wants mail or something is on. Only a no is dangerous to ignore.
_WANTS_MAIL_IF_TRUE = "status subscription_status email_consent subscribed opt_in"
_WANTS_MAIL_IF_FALSE = "unsubscribed unsubscribed_at opted_out opt_out do_not_email"
_IS_ON_IF_TRUE = "is_active active enabled"
# Other services' names for our fields. Of the fields in a row, the first that the request has wins.
_SYNONYMS = {
    "from sender from_address from_name sender_email": "from_email senderEmail",
    "to to_email recipient recipients emails": "destination recipients",
    "send_at send_time send_after deliver_at schedule scheduled_for": "scheduled_at",
    "variables params data merge_vars substitutions": "template_vars vars data",
    "files": "attachments",
    "segment_id audience_id": "audience_list_id",
    "suppress_list_ids exclude_segment_ids exclusions": "exclude_list_ids",
    "filters conditions criteria query": "segment_rules",
    "custom_fields merge_fields properties attributes": "attributes custom_data customProperties",
    "preview simulate validate_only": "dry_run",
    "days minutes delay duration": "hours",
    f"{_WANTS_MAIL_IF_TRUE} {_WANTS_MAIL_IF_FALSE}": "email_consent unsubscribed_at optOuts status",
    _IS_ON_IF_TRUE: "is_active active status email_consent optOuts",
}
# A route that has no such field refuses it, unless it is false.
_INSTRUCTIONS = (
    "dry_run scheduled_at list_id exclude_list_ids attachments cc bcc reply_to double_opt_in"
)
# Clients add these freely to describe an object, so none is taken for a part of a longer name or
# for a field in the wrong place.
_LABELS = "id name key label title description source channel campaign medium url created_at"

_MEANINGS = {name: meant.split() for names, meant in _SYNONYMS.items() for name in names.split()}
_LISTED = NearMisses([*_MEANINGS, *_INSTRUCTIONS.split()])
_LABEL_WORDS = {words(label) for label in _LABELS.split()}
_HARMLESS_VALUES: dict[str | None, tuple[object, ...]] = {
    **dict.fromkeys(_WANTS_MAIL_IF_TRUE.split(), (True, "subscribed", "active")),
    **dict.fromkeys(_IS_ON_IF_TRUE.split(), (True,)),
    **dict.fromkeys(_WANTS_MAIL_IF_FALSE.split(), (False,)),
}

_Keys = tuple[str | int, ...]


class UnknownFields:
    """Judges the bodies of one route."""

    def __init__(self, body: Any, replies: Sequence[Any], envelopes: Collection[str]) -> None:
        self._root = shapes.of(body) or Shape(is_strict=True)
        self._replies = list(filter(None, map(shapes.of, replies)))
        self._envelopes = [name for name in envelopes if name not in self._root.fields]
        self._paths = dict(reversed(list(self._root.paths())))
        self._anywhere = NearMisses(self._paths)

    def check(self, data: Any) -> None:
        found = self._faults(data, self._root, self._replies, ())
        if refused := list(islice(found, MOST_FAULTS)):
            raise FaultsError(refused)

    def problem_in_query(self, name: str) -> str | None:
        """Judges an unknown query parameter of a request that has this body."""
        if path := self._elsewhere(name):
            return f"is not a query parameter; give {path} in the body"
        return _unsupported(name)

    def _faults(self, data: Any, shape: Shape, replies: list[Shape], at: _Keys) -> Iterator[Fault]:
        if isinstance(data, list) and not shape.is_strict:
            for position, item in enumerate(data):
                yield from self._faults(item, shape, replies, (*at, position))
        if not isinstance(data, dict) or shape.is_strict:
            return
        for name, value in data.items():
            if inner := shape.fields.get(name):
                inner_replies = list(filter(None, (one.fields.get(name) for one in replies)))
                yield from self._faults(value, inner, inner_replies, (*at, name))
            elif name in shape.fields:
                continue
            elif name in self._envelopes and not at and isinstance(value, dict):
                yield from self._faults(value, shape, replies, (name,))
                yield from _left_outside(name, data, shape)
            elif _is_harmless(name, data, replies):
                continue
            elif problem := self._problem(name, value, shape):
                yield _fault((*at, name), problem)

    def _problem(self, name: str, value: Any, shape: Shape) -> str | None:
        meant = shape.near_misses.meant_by(name)
        if shape.is_free_form:
            return meant and f"is not a field; did you mean {meant}?"
        meant = meant or _synonym(name, shape.fields) or _longer_name(name, shape)
        if meant := meant or self._elsewhere(name):
            return f"is not a field; did you mean {meant}?"
        return None if value is False else _unsupported(name)

    def _elsewhere(self, name: str) -> str | None:
        """Returns the path of the field that the name seems to mean, at any depth of the body."""
        if words(name) in _LABEL_WORDS:
            return None
        meant = self._anywhere.meant_by(name) or _synonym(name, self._paths)
        below = (_longer_name(name, one) for one in self._root.fields.values() if one)
        return self._paths.get(meant or next(filter(None, below), ""))


@cache
def of(body: Any, replies: tuple[Any, ...] = (), envelopes: tuple[str, ...] = ()) -> UnknownFields:
    """The fields of the `replies` may be sent back. The body may stand under an envelope's name."""
    return UnknownFields(body, replies, envelopes)


def _is_harmless(name: str, data: Mapping[str, Any], replies: Sequence[Shape]) -> bool:
    """Whether the field says nothing, or is a read-only field of a reply that is sent back."""
    value, harmless = data[name], _HARMLESS_VALUES.get(_LISTED.meant_by(name), ())
    if value in (None, "", [], {}, *harmless):
        return True
    # An opt-out is not passed over just because a reply has a field of that name.
    is_sent_back = not harmless or "id" in data or "email_consent" in data
    return is_sent_back and any(name in reply.fields for reply in replies)


def _left_outside(envelope: str, data: Mapping[str, Any], shape: Shape) -> Iterator[Fault]:
    """Where a body has an envelope, only the fields inside it are read."""
    for name in shape.fields:
        if data.get(name) is not None and name not in data[envelope]:
            yield _fault((name,), f"belongs inside {envelope}")


def _synonym(name: str, fields: Collection[str]) -> str | None:
    meanings = _MEANINGS.get(_LISTED.meant_by(name) or "", ())
    return next((meant for meant in meanings if meant in fields), None)


def _longer_name(name: str, shape: Shape) -> str | None:
    """Finds the field that has all the words of the name, as `segment_rules` has `rules`."""
    given = words(name)
    return shape.with_words(given) if given and given not in _LABEL_WORDS else None


def _unsupported(name: str) -> str | None:
    is_instruction = _LISTED.meant_by(name) in _INSTRUCTIONS.split()
    return "is not supported by this route" if is_instruction else None


def _fault(keys: _Keys, problem: str) -> Fault:
    return Fault(faults.path_of(keys), problem, "extra_forbidden")
