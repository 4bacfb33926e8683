"""HTML forms: their fields as a model, and what a page needs to draw one again with its faults."""

import re
from collections.abc import Mapping
from enum import Enum
from typing import Any, TypeVar, get_origin

from pydantic import BaseModel, ConfigDict
from starlette.datastructures import ImmutableMultiDict, UploadFile

from sendara.core.errors import Code, FieldError, InvalidFieldsError, SendaraError
from sendara.web import bodies
from sendara.web.uploads import UploadedFile

M = TypeVar("M", bound=BaseModel)
Fields = ImmutableMultiDict[str, Any]

_NAMES_A_FIELD = re.compile(r"([a-z_][\w.\[\]]*): (.+)", re.DOTALL)
_GOES_ON_FROM_A_LABEL = re.compile(r"(is|are|must|has|have|names|needs|cannot|takes|makes?)\b")
_OWN_WORDS = {"destination": "That address", "sender": "The sender", "reader": ""}


class Input(BaseModel):
    """A form or a query. An unticked box is False, and an empty field that is no text is absent."""

    model_config = ConfigDict(defer_build=True)


class Form:
    def __init__(self, fields: Fields) -> None:
        self.fields = fields
        self.id = "form"  # each on a page gets its own, for its labels
        self.is_refused = False
        self.is_stale = False  # what it edits has changed since it was drawn
        self._unshown: list[FieldError] = []

    @classmethod
    def holding(cls, values: Mapping[str, Any]) -> "Form":
        pairs = [
            (name, _as_typed(one))
            for name, value in values.items()
            for one in (value if isinstance(value, list | tuple | set | frozenset) else [value])
        ]
        return cls(ImmutableMultiDict(pairs))

    def value(self, name: str) -> str:
        return next(reversed(self.values(name)), "")

    def values(self, name: str) -> list[str]:
        return [one for one in self.fields.getlist(name) if isinstance(one, str)]

    def file(self, name: str) -> UploadedFile | None:
        part = self.fields.get(name)
        is_chosen = isinstance(part, UploadFile) and part.filename
        return UploadedFile(part.filename, part.file) if part and is_chosen else None

    def blame(self, error: SendaraError) -> None:
        self.is_refused, self.is_stale = True, error.code is Code.INVALID_STATE
        self._unshown = faults_of(error)

    def fault(self, label: str, *names: str) -> str:
        """The message for a field, which the domain may know by other names than the form does."""
        found = [one for one in self._unshown if {one.path, _field_of(one)}.intersection(names)]
        self._unshown = [one for one in self._unshown if one not in found]
        return " ".join(dict.fromkeys(sentence(label, one.problem) for one in found))

    def other_faults(self) -> list[str]:
        """Those that no field has shown."""
        found, self._unshown = self._unshown, []
        return [_in_words(one) for one in found]


def parse(model: type[M], fields: Fields) -> M:
    form, data = Form(fields), dict[str, Any]()
    for name, field in model.model_fields.items():
        values = [one.replace("\r\n", "\n") for one in form.values(name)]
        if get_origin(field.annotation) in (list, tuple):
            data[name] = values
        elif field.annotation is bool:
            data[name] = any(values)
        elif values and (values[-1] or field.annotation is str):
            is_prose = name.endswith(("password", "source", "text"))
            data[name] = values[-1] if is_prose else values[-1].strip()
    return bodies.validate(model, data)


def faults_of(error: SendaraError) -> list[FieldError]:
    """Many a domain error names its field only in its message."""
    if error.code is Code.FROM_NOT_VERIFIED:  # its message tells a program what to call
        return [FieldError("sender", "must be an address at one of your verified domains")]
    faults = (
        error.faults
        if isinstance(error, InvalidFieldsError)
        else [FieldError("body", error.message)]
    )
    return [_with_its_field(fault) for fault in faults]


def sentences(error: SendaraError, labels: Mapping[str, str]) -> list[str]:
    """For where the fields are not at hand."""
    labels = _OWN_WORDS | dict(labels)
    return [
        sentence(labels[name], one.problem)
        if (name := _field_of(one)) in labels
        else _in_words(one)
        for one in faults_of(error)
    ]


def message_in_words(message: str) -> str:
    return _in_words(_with_its_field(FieldError("body", message)))


def _in_words(fault: FieldError) -> str:
    label = "" if fault.path == "body" else fault.path.replace("_", " ").capitalize()
    if label and not _GOES_ON_FROM_A_LABEL.match(fault.problem):
        return f"{label}: {fault.problem.rstrip('.')}."
    return sentence(label, fault.problem)


def sentence(label: str, problem: str) -> str:
    words = f"{label} {problem}" if label and _GOES_ON_FROM_A_LABEL.match(problem) else problem
    is_address = "@" in words.partition(" ")[0]
    return f"{words[0] if is_address else words[0].upper()}{words[1:].rstrip('.')}."


def _with_its_field(fault: FieldError) -> FieldError:
    named = _NAMES_A_FIELD.fullmatch(fault.problem) if fault.path == "body" else None
    return FieldError(named[1], named[2]) if named else fault


def _field_of(fault: FieldError) -> str:
    return re.split(r"[.\[]", fault.path)[0]


def _as_typed(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else ""
    return "" if value is None else str(value.value if isinstance(value, Enum) else value)
