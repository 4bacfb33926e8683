"""Splits a listing into pages without counting it: one extra row shows that more follow."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Generic, TypeVar

from pydantic import Field

from sendara.dashboard.inputs import Input

T = TypeVar("T")

SIZE = 50


@dataclass(frozen=True, slots=True)
class Page(Generic[T]):
    rows: Sequence[T]
    number: int
    has_more: bool


class Paged(Input):
    page: Annotated[int, Field(ge=1, le=10**6)] = 1

    @property
    def limit(self) -> int:
        return SIZE + 1

    @property
    def offset(self) -> int:
        return (self.page - 1) * SIZE

    def of(self, rows: Sequence[T]) -> Page[T]:
        return Page(rows[:SIZE], self.page, len(rows) > SIZE)
