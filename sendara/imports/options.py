"""Defines an import's options, and the questions that the user is asked about an ambiguous file."""

import codecs
import json
import shlex
from enum import StrEnum
from typing import Annotated, Final, Literal

from pydantic import AfterValidator, BaseModel

from sendara.core.errors import Code, SendaraError

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]

ANY_ROW = "*"  # as a key of the option `status`, this names the rows that have no status
IGNORE: Final = "ignore"  # as the status of a sheet or a file, this leaves it out


class ImportStatus(StrEnum):
    """Lists what a file can say about whether a person may be mailed.

    If a person has two statuses, the one that is listed later in this class applies.
    """

    SUBSCRIBED = "subscribed"
    UNKNOWN = "unknown"
    UNCONFIRMED = "unconfirmed"
    UNSUBSCRIBED = "unsubscribed"
    SUPPRESSED = "suppressed"
    BOUNCED = "bounced"
    COMPLAINED = "complained"

    @property
    def is_mailable(self) -> bool:
        return self in _MAILABLE


_MAILABLE = (ImportStatus.SUBSCRIBED, ImportStatus.UNKNOWN)
Meaning = ImportStatus | Literal["ignore"]


def cell_word(column: str, cell: str) -> str:
    """Returns the key that stands for one value of one column in the import option `status`."""
    return f"{column}: {cell}" if cell else f"blank {column}"


def check_encoding(name: str) -> str:
    try:
        b"\0\0\0\0".decode(name, "replace")
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise ValueError("must name an encoding, such as windows-1250") from None


class Options(BaseModel, frozen=True):
    map: dict[str, str] = {}  # a column's header or number, and what it holds
    status: dict[str, Meaning] = {}  # a word of the file, and what it means
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: Annotated[str, AfterValidator(check_encoding)] | None = None


class Question(BaseModel, frozen=True):
    """Describes an ambiguity in a file, and the values of an import option that would settle it.

    Each answer is a pair of a key and a value. The options `map` and `status` are mappings, and for
    the other options the key is None.
    """

    cause: str
    option: Literal["map", "status", "date_order", "decimal"]
    answers: list[tuple[str | None, str]]

    def for_commands(self) -> str:
        flag = f"--{self.option.replace('_', '-')}"
        values = (value if key is None else f"{key}={value}" for key, value in self.answers)
        return self._message([f"{flag} {shlex.quote(value)}" for value in values])

    def for_the_api(self) -> str:
        values = (value if key is None else {key: value} for key, value in self.answers)
        quoted = (json.dumps(value, ensure_ascii=False) for value in values)
        return self._message([f'"{self.option}": {value}' for value in quoted])

    def _message(self, choices: list[str]) -> str:
        return f"{self.cause} Nothing was imported. Settle it with {' or '.join(choices)}"


class AmbiguityError(SendaraError):
    def __init__(self, question: Question) -> None:
        super().__init__(Code.INVALID_REQUEST, question.for_the_api())
        self.question = question
