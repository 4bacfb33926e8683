"""Parses HTML forms into models, and keeps a refused form's values and errors for its page."""

from collections.abc import Mapping
from enum import Enum
from typing import Any, TypeVar, get_origin

from pydantic import BaseModel, ConfigDict
from starlette.datastructures import ImmutableMultiDict, UploadFile

from sendara.core.errors import Code, FieldError, SendaraError
from sendara.dashboard import error_messages
from sendara.web import bodies
from sendara.web.uploads import UploadedFile

M = TypeVar("M", bound=BaseModel)
Fields = ImmutableMultiDict[str, Any]


class Input(BaseModel):
    """The base model of a posted form or a query string.

    An unticked box is parsed as False. An empty field counts as absent, unless its type is `str`.
    """

    model_config = ConfigDict(defer_build=True)


class Form:
    def __init__(self, fields: Fields) -> None:
        self.fields = fields
        self.id = "form"  # each form on a page gets its own id, for its labels
        self.is_refused = False
        self.is_stale = False  # the edited record has changed since the form was rendered
        self._unshown: list[FieldError] = []

    @classmethod
    def holding(cls, values: Mapping[str, Any]) -> "Form":
        pairs = [
            (name, _as_typed(item))
            for name, value in values.items()
            for item in (value if isinstance(value, list | tuple | set | frozenset) else [value])
        ]
        return cls(ImmutableMultiDict(pairs))

    def value(self, name: str) -> str:
        return next(reversed(self.values(name)), "")

    def values(self, name: str) -> list[str]:
        return [item for item in self.fields.getlist(name) if isinstance(item, str)]

    def file(self, name: str) -> UploadedFile | None:
        part = self.fields.get(name)
        is_chosen = isinstance(part, UploadFile) and part.filename
        return UploadedFile(part.filename, part.file) if part and is_chosen else None

    def refuse(self, error: SendaraError) -> None:
        self.is_refused, self.is_stale = True, error.code is Code.INVALID_STATE
        self._unshown = error_messages.field_errors(error)

    def error_for(self, label: str, *names: str) -> str:
        """Returns the error message to show beside a form field, and marks it as shown.

        `names` holds the field's name in the form, and any other names that the domain has for it.
        """
        found = [
            error
            for error in self._unshown
            if error.path in names or error_messages.field_name(error) in names
        ]
        self._unshown = [error for error in self._unshown if error not in found]
        sentences = (error_messages.sentence(label, error.problem) for error in found)
        return " ".join(dict.fromkeys(sentences))

    def other_errors(self) -> list[str]:
        """Returns the form's error messages that no field has shown, and marks them as shown."""
        found, self._unshown = self._unshown, []
        return [error_messages.labelled_sentence(error) for error in found]


def parse(model: type[M], fields: Fields) -> M:
    form, data = Form(fields), dict[str, Any]()
    for name, field in model.model_fields.items():
        values = [text.replace("\r\n", "\n") for text in form.values(name)]
        if get_origin(field.annotation) in (list, tuple):
            data[name] = values
        elif field.annotation is bool:
            data[name] = any(values)
        elif values and (values[-1] or field.annotation is str):
            is_prose = name.endswith(("password", "source", "text"))
            data[name] = values[-1] if is_prose else values[-1].strip()
    return bodies.validate(model, data)


def _as_typed(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else ""
    return "" if value is None else str(value.value if isinstance(value, Enum) else value)
