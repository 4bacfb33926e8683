"""Tells a harmless unknown field of a request from a dangerous one.

Clients send fields that we do not use, and those are ignored. A field is refused if its sender
seems to mean one that decides who is mailed, when or with what: a near miss of a real field, a
real field in the wrong place, or an instruction that the route cannot follow. The real fields come
from the route's models, so a new one needs no entry here.
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from typing import Any

from sendara.core.errors import MAX_FIELD_ERRORS, FieldError, InvalidFieldsError
from sendara.core.near_misses import NearMisses, words
from sendara.formats import validation
from sendara.web import shapes
from sendara.web.shapes import Shape

# Other services' names for our fields. Of the fields in a row, the first that the request has wins.
_SYNONYMS = {
    "from sender from_address from_name sender_email": "from_email senderEmail",
    "to to_email recipient recipients emails": "destination recipients",
    "send_at send_time send_date send_after deliver_at": "scheduled_at",
    "variables params data merge_vars substitutions": "template_vars vars data",
    "first_name last_name": "recipients.data",
    "files": "attachments",
    "segment_id audience_id": "audience_list_id",
    "suppress_list_ids exclusions": "exclude_list_ids",
    "filters conditions criteria query": "segment_rules",
    "custom_fields merge_fields properties attributes": "attributes custom_data customProperties",
    "preview simulate validate_only": "dry_run",
    "days minutes duration": "hours",
}
# The same for any name that has one of these words.
_TELLING_WORDS = {
    "schedule scheduled": "scheduled_at",
    "delay": "hours scheduled_at",
    "exclude excluded": "exclude_list_ids",
    "automation": "automations",
}
# A route that has no such field refuses it, unless it is false.
_INSTRUCTIONS = """dry_run test_send test_mode scheduled_at list_id exclude_list_ids segment_rules
                   attachments cc bcc reply_to double_opt_in"""
# Clients add these freely to describe an object, so none is taken for a part of a longer name or
# for a field in the wrong place.
_LABELS = """id name key label title description source channel campaign medium url created_at
             enabled"""

# What says that a person wants no mail, or that something is off, and the fields that say it here.
_STATUS = re.compile("status|state|consent|subscription")
_NO_AS_A_STATUS = re.compile("unsubscribed?|opt(ed)?.?out|suppressed|bounced|inactive|paused", re.I)
_NO_IF_TRUE = re.compile("unsubscribed|optout|optedout|donotemail|suppressed")
_NO_IF_FALSE = re.compile("consent|(?<!un)subscribed|optin|optedin|^(is)?(active|enabled)$")
_FIELDS_FOR_NO = ("email_consent", "unsubscribed_at", "optOuts", "status", "is_active", "active")


def _by_name(table: Mapping[str, str]) -> dict[str, list[str]]:
    return {name: meant.split() for names, meant in table.items() for name in names.split()}


_MEANINGS, _WORD_MEANINGS = _by_name(_SYNONYMS), _by_name(_TELLING_WORDS)
_LISTED = NearMisses([*_MEANINGS, *_INSTRUCTIONS.split()])
_LABEL_WORDS = {words(label) for label in _LABELS.split()}

_Keys = tuple[str | int, ...]


class UnknownFields:
    """Judges the bodies of one route."""

    def __init__(self, body: Any, replies: Sequence[Any], envelopes: Collection[str]) -> None:
        self._root = shapes.of(body) or Shape(is_strict=True)
        self._replies = list(filter(None, map(shapes.of, replies)))
        self._envelopes = [name for name in envelopes if name not in self._root.fields]
        self._paths = dict(reversed(list(self._root.paths())))
        self._anywhere = NearMisses(self._paths)
        self._paths |= {path: path for _, path in self._root.paths()}

    def check(self, data: Any) -> None:
        found = self._faults(data, self._root, self._replies, ())
        if refused := list(islice(found, MAX_FIELD_ERRORS)):
            raise InvalidFieldsError(refused)

    def problem_in_query(self, name: str) -> str | None:
        """Judges an unknown query parameter of a request that has this body."""
        if path := self._elsewhere(name):
            return f"is not a query parameter; give {path} in the body"
        return self._unsupported(name)

    def _faults(
        self, data: Any, shape: Shape, replies: list[Shape], at: _Keys
    ) -> Iterator[FieldError]:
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
            elif value in (None, "", [], {}) or _is_sent_back(name, data, replies):
                continue
            elif problem := self._problem(name, value, shape):
                yield _fault((*at, name), problem)

    def _problem(self, name: str, value: Any, shape: Shape) -> str | None:
        if shape.is_free_form:
            meant = shape.near_misses.meant_by(name) or self._address_field(name, value)
        elif _says_no(name, value):
            meant = next((self._paths[one] for one in _FIELDS_FOR_NO if one in self._paths), None)
            if not meant and "email" in shape.fields:
                return "is not supported by this route; set email_consent on the contact"
        else:
            meant = shape.near_misses.meant_by(name) or _synonym(name, shape.fields)
            meant = meant or _longer_name(name, shape) or self._elsewhere(name)
            if not meant and value is not False:
                return self._unsupported(name)
        return meant and f"is not a field; did you mean {meant}?"

    def _unsupported(self, name: str) -> str | None:
        """Other services' names for an instruction count only on a route that names a sender."""
        meanings = [
            _LISTED.meant_by(name),
            *(_meanings(name) if "from_email" in self._paths else ()),
        ]
        is_instruction = any(one in _INSTRUCTIONS.split() for one in meanings)
        return "is not supported by this route" if is_instruction else None

    def _address_field(self, name: str, value: Any) -> str | None:
        """In free-form data, an address under a name such as `from` was meant for the mail."""
        path = self._elsewhere(name) if isinstance(value, str) and "@" in value else None
        return path if path and path.endswith(("from_email", "reply_to")) else None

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


def _is_sent_back(name: str, data: Mapping[str, Any], replies: Sequence[Shape]) -> bool:
    """Tells whether the field is a read-only field of a reply that the client sends back.

    Without the reply's id, `"opted_out": true` or `"test_mode": true` is taken as an instruction.
    """
    if not any(name in reply.fields for reply in replies):
        return False
    is_instruction = _says_no(name, data[name]) or (name == "test_mode" and data[name] is True)
    return not is_instruction or "id" in data or "email_consent" in data


def _says_no(name: str, value: Any) -> bool:
    letters = "".join(words(name))
    if isinstance(value, str) and _STATUS.search(letters) and _NO_AS_A_STATUS.fullmatch(value):
        return True
    is_false = value in (False, "false", "no")
    return bool((_NO_IF_FALSE if is_false else _NO_IF_TRUE).search(letters))


def _left_outside(envelope: str, data: Mapping[str, Any], shape: Shape) -> Iterator[FieldError]:
    """Where a body has an envelope, only the fields inside it are read."""
    for name in shape.fields:
        if data.get(name) is not None and name not in data[envelope]:
            yield _fault((name,), f"belongs inside {envelope}")


def _meanings(name: str) -> list[str]:
    """Returns our fields that the name may stand for, whether or not the route has them."""
    by_word = (meant for word in words(name) for meant in _WORD_MEANINGS.get(word, ()))
    return [*_MEANINGS.get(_LISTED.meant_by(name) or "", ()), *by_word]


def _synonym(name: str, fields: Collection[str]) -> str | None:
    return next((meant for meant in _meanings(name) if meant in fields), None)


def _longer_name(name: str, shape: Shape) -> str | None:
    """Finds the field that has all the words of the name, as `segment_rules` has `rules`."""
    given = words(name)
    return shape.with_words(given) if given and given not in _LABEL_WORDS else None


def _fault(keys: _Keys, problem: str) -> FieldError:
    return FieldError(validation.path_of(keys), problem, "extra_forbidden")
