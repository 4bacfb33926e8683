"""Describes what the first pass over an import's file found, for the user to check."""

from pydantic import BaseModel, Field


def label_of(column: str) -> str:
    return f"column {column}" if column.isdecimal() else column


class ColumnSummary(BaseModel, frozen=True):
    column: str = Field(description="Its header, or else its number.")
    field: str = Field(description="What it holds, as `map` would name that.")
    attribute: str | None = Field(description="Its name, if it becomes an attribute.")
    kind: str | None = Field(description="An attribute's: text, number, boolean, date or json.")
    example: str
    values: list[str] = Field(
        [], description="Its two or three repeated values, if its table lacks a status."
    )

    @property
    def label(self) -> str:
        return label_of(self.column)

    @property
    def meaning(self) -> str:
        as_attribute = f"attribute {self.attribute} ({self.kind})" if self.attribute else None
        as_field = None if self.field in ("attribute", "text") else self.field
        return ", and ".join(filter(None, [as_field, as_attribute]))


class TableSummary(BaseModel, frozen=True):
    name: str
    exported_by: str | None
    rows: int
    lacks_status: bool = Field(False, description="Whether nothing says who agreed to get mail.")
    columns: list[ColumnSummary]


class FileSummary(BaseModel, frozen=True):
    tables: list[TableSummary]
    warnings: list[str]

    @property
    def rows(self) -> int:
        return sum(table.rows for table in self.tables)

    @property
    def lacks_status(self) -> bool:
        return any(table.lacks_status for table in self.tables)

    def without_examples(self) -> "FileSummary":
        shown = self.model_dump()
        for table in shown["tables"]:
            table["columns"] = [column | {"example": ""} for column in table["columns"]]
        return FileSummary.model_validate(shown)
