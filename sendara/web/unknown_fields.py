"""Decides which unknown fields of a request to ignore, and which to refuse.

Most unknown fields are ignored, since clients send many that Sendara does not use. But ignoring a
field could change who is mailed, when, or with what. So these are refused: a misspelling of a real
field, a real field in the wrong place, and an instruction that the route cannot follow, such as
`dry_run`.

The real fields are read from the route's models, so adding a field needs no change here.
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
# A name that contains one of these words is taken as a synonym in the same way.
_KEYWORDS = {
    "schedule scheduled": "scheduled_at",
    "delay": "hours scheduled_at",
    "exclude excluded": "exclude_list_ids",
    "automation": "automations",
}
# These fields are instructions. A route that lacks one refuses it, unless its value is false.
_INSTRUCTIONS = """dry_run test_send test_mode scheduled_at list_id exclude_list_ids segment_rules
                   attachments cc bcc reply_to double_opt_in"""
# Clients add these freely to describe an object, so none is taken for a part of a longer name or
# for a field in the wrong place.
_LABELS = """id name key label title description source channel campaign medium url created_at
             enabled"""

# These match fields that opt a person out or switch something off. Our own such fields come last.
_STATUS = re.compile("status|state|consent|subscription")
_OFF_STATUS = re.compile("unsubscribed?|opt(ed)?.?out|suppressed|bounced|inactive|paused", re.I)
_OFF_IF_TRUE = re.compile("unsubscribed|optout|optedout|donotemail|suppressed")
_OFF_IF_FALSE = re.compile("consent|(?<!un)subscribed|optin|optedin|^(is)?(active|enabled)$")
_OFF_FIELDS = ("email_consent", "unsubscribed_at", "optOuts", "status", "is_active", "active")


def _by_name(table: Mapping[str, str]) -> dict[str, list[str]]:
    return {name: meant.split() for names, meant in table.items() for name in names.split()}


_MEANINGS, _WORD_MEANINGS = _by_name(_SYNONYMS), _by_name(_KEYWORDS)
_LISTED = NearMisses([*_MEANINGS, *_INSTRUCTIONS.split()])
_LABEL_WORDS = {words(label) for label in _LABELS.split()}

_Keys = tuple[str | int, ...]


class UnknownFields:
    """Checks the request bodies of one route for unknown fields that are unsafe to ignore."""

    def __init__(self, body: Any, replies: Sequence[Any], envelopes: Collection[str]) -> None:
        self._root = shapes.of(body) or Shape(is_strict=True)
        self._replies = list(filter(None, map(shapes.of, replies)))
        self._envelopes = [name for name in envelopes if name not in self._root.fields]
        self._paths = dict(reversed(list(self._root.paths())))
        self._anywhere = NearMisses(self._paths)
        self._paths |= {path: path for _, path in self._root.paths()}

    def check(self, data: Any) -> None:
        found = self._field_errors(data, self._root, self._replies, ())
        if refused := list(islice(found, MAX_FIELD_ERRORS)):
            raise InvalidFieldsError(refused)

    def problem_in_query(self, name: str) -> str | None:
        """Returns why an unknown query parameter is refused, or None if it can be ignored."""
        if path := self._elsewhere(name):
            return f"is not a query parameter; give {path} in the body"
        return self._unsupported(name)

    def _field_errors(
        self, data: Any, shape: Shape, replies: list[Shape], at: _Keys
    ) -> Iterator[FieldError]:
        if isinstance(data, list) and not shape.is_strict:
            for position, item in enumerate(data):
                yield from self._field_errors(item, shape, replies, (*at, position))
        if not isinstance(data, dict) or shape.is_strict:
            return
        for name, value in data.items():
            if inner := shape.fields.get(name):
                inner_replies = list(filter(None, (reply.fields.get(name) for reply in replies)))
                yield from self._field_errors(value, inner, inner_replies, (*at, name))
            elif name in shape.fields:
                continue
            elif name in self._envelopes and not at and isinstance(value, dict):
                yield from self._field_errors(value, shape, replies, (name,))
                yield from _left_outside(name, data, shape)
            elif value in (None, "", [], {}) or _is_sent_back(name, data, replies):
                continue
            elif problem := self._problem(name, value, shape):
                yield _field_error((*at, name), problem)

    def _problem(self, name: str, value: Any, shape: Shape) -> str | None:
        if shape.is_free_form:
            meant = shape.near_misses.meant_by(name) or self._address_field(name, value)
        elif _is_opt_out_or_off(name, value):
            meant = next(
                (self._paths[field] for field in _OFF_FIELDS if field in self._paths), None
            )
            if not meant and "email" in shape.fields:
                return "is not supported by this route; set email_consent on the contact"
        else:
            meant = shape.near_misses.meant_by(name) or _synonym(name, shape.fields)
            meant = meant or _longer_name(name, shape) or self._elsewhere(name)
            if not meant and value is not False:
                return self._unsupported(name)
        return meant and f"is not a field; did you mean {meant}?"

    def _unsupported(self, name: str) -> str | None:
        """Returns an error text if the field is an instruction, such as `dry_run`, else None.

        Another service's name for an instruction, such as `send_at`, is recognised only on a route
        that has a `from_email` field.
        """
        meanings = [
            _LISTED.meant_by(name),
            *(_meanings(name) if "from_email" in self._paths else ()),
        ]
        is_instruction = any(meant in _INSTRUCTIONS.split() for meant in meanings)
        return "is not supported by this route" if is_instruction else None

    def _address_field(self, name: str, value: Any) -> str | None:
        """Detects a sender or reply-to address that was put in free-form data by mistake.

        If the value is an address under a name such as `from`, this returns the path of the
        `from_email` or `reply_to` field where it belongs. Otherwise it returns None.
        """
        path = self._elsewhere(name) if isinstance(value, str) and "@" in value else None
        return path if path and path.endswith(("from_email", "reply_to")) else None

    def _elsewhere(self, name: str) -> str | None:
        """Returns the path of the field that the name seems to mean, at any depth of the body."""
        if words(name) in _LABEL_WORDS:
            return None
        meant = self._anywhere.meant_by(name) or _synonym(name, self._paths)
        below = (_longer_name(name, inner) for inner in self._root.fields.values() if inner)
        return self._paths.get(meant or next(filter(None, below), ""))


@cache
def of(body: Any, replies: tuple[Any, ...] = (), envelopes: tuple[str, ...] = ()) -> UnknownFields:
    """Returns the cached checker for unknown fields in bodies of the given model.

    The checker accepts the fields of the `replies` models, which a client may send back. It also
    accepts a body that is wrapped in an object, under one of the keys in `envelopes`.
    """
    return UnknownFields(body, replies, envelopes)


def _is_sent_back(name: str, data: Mapping[str, Any], replies: Sequence[Shape]) -> bool:
    """Returns whether the field is a read-only field of a reply that the client is sending back.

    A field such as `"opted_out": true` or `"test_mode": true` could also be an instruction. It
    counts as sent back only if the same object has an `id` or an `email_consent`.
    """
    if not any(name in reply.fields for reply in replies):
        return False
    is_instruction = _is_opt_out_or_off(name, data[name]) or (
        name == "test_mode" and data[name] is True
    )
    return not is_instruction or "id" in data or "email_consent" in data


def _is_opt_out_or_off(name: str, value: Any) -> bool:
    letters = "".join(words(name))
    if isinstance(value, str) and _STATUS.search(letters) and _OFF_STATUS.fullmatch(value):
        return True
    is_false = value in (False, "false", "no")
    return bool((_OFF_IF_FALSE if is_false else _OFF_IF_TRUE).search(letters))


def _left_outside(envelope: str, data: Mapping[str, Any], shape: Shape) -> Iterator[FieldError]:
    """Yields an error for each real field that stands beside the body's wrapper object.

    Only the fields inside the wrapper are read, so such a field would be lost.
    """
    for name in shape.fields:
        if data.get(name) is not None and name not in data[envelope]:
            yield _field_error((name,), f"belongs inside {envelope}")


def _meanings(name: str) -> list[str]:
    """Returns the Sendara field names that an unknown name may stand for.

    The current route need not have those fields.
    """
    by_word = (meant for word in words(name) for meant in _WORD_MEANINGS.get(word, ()))
    return [*_MEANINGS.get(_LISTED.meant_by(name) or "", ()), *by_word]


def _synonym(name: str, fields: Collection[str]) -> str | None:
    return next((meant for meant in _meanings(name) if meant in fields), None)


def _longer_name(name: str, shape: Shape) -> str | None:
    """Returns the first field whose name contains every word of the unknown name, or None.

    For example, `rules` finds `segment_rules`.
    """
    given = words(name)
    return shape.with_words(given) if given and given not in _LABEL_WORDS else None


def _field_error(keys: _Keys, problem: str) -> FieldError:
    return FieldError(validation.path_of(keys), problem, "extra_forbidden")
