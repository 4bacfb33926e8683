"""The reader that parses each part of a document, and continues after an error to find them all."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pydantic import BaseModel

from sendara.accounts.caller import Caller
from sendara.automations.dialects.omnisend_validation import Rule, Violation
from sendara.core.errors import FieldError, InvalidFieldsError
from sendara.core.ids import Ids
from sendara.db import Tx
from sendara.formats import validation

M = TypeVar("M", bound=BaseModel)

_MESSAGES = {
    Rule.TOO_DEEP: "blocks can be nested {detail} deep",
    Rule.EMPTY_FORK: "at least one of the two lists needs a block",
    Rule.ENDS_WITH_WAIT: "a delay cannot be the last thing on a path",
    Rule.UNVERIFIED_SENDER: "is not on a verified domain",
    Rule.MISSING_OPT_OUT_TEXT: "is required while {detail} is on",
    Rule.INVALID_LINK: "{detail}",
    Rule.AMBIGUOUS_ORIGIN: "is required, as this event comes from {detail}",
    Rule.FILTER_NOT_ALLOWED: "this event takes no filters",
    Rule.NOT_AN_EXIT: "cannot end a run",
}
# Omnisend's error code for each rule. A rule that is not listed has the code "not_allowed".
_CODES = {
    Rule.TOO_DEEP: "out_of_range",
    Rule.EMPTY_FORK: "required",
    Rule.MISSING_OPT_OUT_TEXT: "required",
    Rule.INVALID_LINK: "invalid_format",
    Rule.AMBIGUOUS_ORIGIN: "required",
}


@dataclass
class Reader:
    tx: Tx
    caller: Caller
    check_url: Callable[[str], str]
    errors: list[FieldError] = field(default_factory=list)

    @property
    def ids(self) -> Ids:
        return self.tx.keyring.ids

    def add_error(self, path: str, code: str, problem: str) -> None:
        self.errors.append(FieldError(path, problem, code))

    def report(self, path: str, violation: Violation | None) -> None:
        """Records a violated rule, if there is one, with this API's code and message."""
        if violation:
            code = _CODES.get(violation.rule, "not_allowed")
            self.add_error(path, code, violation.message(_MESSAGES))

    def read(self, model: type[M], data: Any, path: str) -> M | None:
        if data is None:
            self.add_error(path, "required", "is required")
            return None
        return validation.read(model, data, path, self.errors)

    def items(self, data: Any, path: str, limit: int) -> list[tuple[str, Any]]:
        """Returns the items of a JSON array, each with its path.

        A missing array counts as empty.
        """
        if data is not None and not isinstance(data, list):
            self.add_error(path, "type_mismatch", "must be an array")
            return []
        if len(data or ()) > limit:
            self.add_error(path, "too_long", f"can have at most {limit} items")
        return [(f"{path}[{position}]", item) for position, item in enumerate((data or [])[:limit])]

    def object(self, data: Any, path: str) -> dict[str, Any] | None:
        if isinstance(data, dict):
            return data
        if data is None:
            self.add_error(path, "required", "is required")
        else:
            self.add_error(path, "type_mismatch", "must be an object")
        return None

    @contextmanager
    def naming(self, block: str | None) -> Iterator[None]:
        """Prefixes the block's name to each field error recorded inside the `with` statement."""
        known = len(self.errors)
        yield
        self.errors[known:] = [
            error._replace(problem=f"Block '{block}': {error.problem}") if block else error
            for error in self.errors[known:]
        ]

    def raise_errors(self) -> None:
        if self.errors:
            raise InvalidFieldsError(self.errors)
