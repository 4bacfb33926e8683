"""Counts what an import did with its rows."""

from collections import Counter
from typing import Self

from pydantic import BaseModel, Field

from sendara.imports.options import ImportStatus


class Counts(BaseModel):
    """Counts an import's rows. Each row is counted in exactly one of the first six fields."""

    new: int = 0
    updated: int = 0
    unchanged: int = 0
    repeated: int = Field(0, description="Rows that were merged into an earlier row's contact.")
    refused: int = 0
    erased: int = Field(0, description="Rows that were skipped, as their person has been erased.")
    kept_opted_out: int = Field(0, description="People who had opted out, unknown to the file.")
    statuses: Counter[ImportStatus] = Field(
        default_factory=Counter, description="As the file has it."
    )


class RowCounts(Counts):
    # The runs that a dry run would start, by automation id.
    starts: Counter[int] = Field(default_factory=Counter)

    @property
    def rows(self) -> int:
        return self.new + self.updated + self.unchanged + self.repeated + self.refused + self.erased

    @property
    def imported(self) -> int:
        return self.rows - self.refused - self.erased

    def __add__(self, other: Self) -> Self:
        return self.model_copy(update={name: count + getattr(other, name) for name, count in self})
