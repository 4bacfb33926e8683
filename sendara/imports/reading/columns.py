"""Decides what each column holds, by the user's mapping, or its header, or its first cells."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from sendara.imports import refused_rows, vocabulary
from sendara.imports.options import AmbiguityError, Question
from sendara.imports.reading.header_detection import Layout
from sendara.imports.values import addresses, dates, text
from sendara.imports.values.text import key
from sendara.imports.vocabulary import FLAGS, OF_RESTRICTIONS, Field

# The prefix of an attribute's name, in Sendara's export and in the option `map`.
OWN_ATTRIBUTE = "attributes."

_ABOUT_STATUS = (Field.STATUS, *FLAGS)
_REPEATABLE = {
    *(Field.TAGS, Field.STATUS, *FLAGS),
    *(Field.ATTRIBUTES, Field.ATTRIBUTE, Field.TEXT, Field.IGNORE),
}


@dataclass(frozen=True)
class Column:
    position: int
    header: str
    field: Field
    attribute: str  # the attribute's name, in case the column becomes one
    is_given: bool = False
    is_also_attribute: bool = False

    @property
    def label(self) -> str:
        return self.header or str(self.position + 1)

    @property
    def is_attribute(self) -> bool:
        return self.is_also_attribute or self.field in (Field.ATTRIBUTE, Field.TEXT)


def of(layout: Layout, mapping: Mapping[str, str]) -> list[Column]:
    given = dict(filter(None, (mapped(layout, *entry) for entry in mapping.items())))
    found = [
        _as_given(position, header, given[position])
        if position in given
        else _by_header(layout, position, header)
        for position, header in enumerate(layout.headers)
    ]
    found = _with_one_address(layout, found)
    if not layout.has_header:
        found = _with_guesses(layout, found)
    return _distinct(found)


def mapped(layout: Layout, column: str, target: str) -> tuple[int, str] | None:
    """Resolves one entry of the option `map` to a column's position and what to import it as.

    An entry names a column and then a field, but the reverse order is accepted too. The result is
    None if the table has no such column.
    """
    if (position := _position(layout, column)) is not None:
        return position, target
    if column in set(Field) and (position := _position(layout, target)) is not None:
        return position, column
    return None


def _position(layout: Layout, name: str) -> int | None:
    headers = layout.headers
    if name in headers and name:
        return headers.index(name)
    if name.isdecimal() and len(name) < 5 and 1 <= int(name) <= len(headers):
        return int(name) - 1
    return next(
        (index for index, header in enumerate(headers) if header and key(header) == key(name)), None
    )


def _named(position: int, header: str, field: Field) -> Column:
    return Column(position, header, field, text.attribute_name(header) or f"column_{position + 1}")


def _as_given(position: int, header: str, target: str) -> Column:
    if target in set(Field) and target not in OF_RESTRICTIONS:
        return replace(_named(position, header, Field(target)), is_given=True)
    name = target.removeprefix(OWN_ATTRIBUTE)
    return Column(position, header, Field.ATTRIBUTE, name, is_given=True)


def _by_header(layout: Layout, position: int, header: str) -> Column:
    if layout.vendor.is_ours and header.startswith(OWN_ATTRIBUTE):
        return Column(position, header, Field.ATTRIBUTE, header.removeprefix(OWN_ATTRIBUTE))
    if header in refused_rows.COLUMNS:
        return _named(
            position, header, Field.STATUS if header == refused_rows.STATUS else Field.IGNORE
        )
    if field := layout.vendor.field_of(header):
        return _named(position, header, field)
    field = vocabulary.field_of(header)
    cells = [cell for cell in layout.examples(position) if not vocabulary.is_no_value(cell)]
    if field is Field.STATUS and _most(cells, dates.is_date) and not any(map(_is_a_no, cells)):
        field = Field.SIGNED_UP_AT
    if field is Field.ATTRIBUTES and not _most(cells, _is_object) and cells:
        field = None
    if field is None and cells and all(map(vocabulary.status_of, cells)):
        return _of_status_words(position, header, cells)
    if field is None and _dates_opt_outs(header, cells):
        field = Field.UNSUBSCRIBED
    if field is None and vocabulary.names_a_code(header):
        field = Field.TEXT
    return _named(position, header, field or Field.ATTRIBUTE)


def _of_status_words(position: int, header: str, cells: list[str]) -> Column:
    """Classifies a column of status words, such as `Newsletter` with yes and no."""
    if field := vocabulary.consent_field(header):
        return replace(_named(position, header, field), is_also_attribute=True)
    are_words = all(vocabulary.flag_of(cell) is None for cell in cells)
    if are_words and vocabulary.may_mean_status(header):
        return _named(position, header, Field.STATUS)
    return _named(
        position, header, Field.TEXT if vocabulary.names_a_code(header) else Field.ATTRIBUTE
    )


def _dates_opt_outs(header: str, cells: list[str]) -> bool:
    is_about_them = vocabulary.consent_field(header) is Field.UNSUBSCRIBED
    return is_about_them and _most(
        cells, lambda cell: dates.is_date(cell) or bool(dates.from_number(cell))
    )


def _with_one_address(layout: Layout, found: list[Column]) -> list[Column]:
    chosen = [column for column in found if column.field is Field.EMAIL and column.is_given]
    named = [column for column in found if column.field is Field.EMAIL]
    if not chosen and layout.vendor.name:
        chosen = named[:1]
    if not chosen:
        filled = [column for column in found if _holds_addresses(layout, column)]
        filled = [column for column in filled if column.field not in _ABOUT_STATUS] or filled
        own = [column for column in filled if not vocabulary.names_another_person(column.header)]
        chosen = own or named[:1] or filled
    if len(chosen) > 1 and not layout.vendor.name:
        labels = [column.label for column in chosen]
        if len(set(labels)) < len(labels):
            labels = [str(column.position + 1) for column in chosen]
        listed = " and ".join(f'"{label}"' for label in labels)
        cause = f"{layout.table.name} has addresses in the columns {listed}."
        answers = [(label, Field.EMAIL.value) for label in labels]
        raise AmbiguityError(Question(cause=cause, option="map", answers=answers))
    others = [
        replace(column, field=Field.TEXT) if column.field is Field.EMAIL else column
        for column in found
    ]
    return [
        replace(column, field=Field.EMAIL) if found[index] in chosen[:1] else column
        for index, column in enumerate(others)
    ]


def _holds_addresses(layout: Layout, column: Column) -> bool:
    cells = layout.examples(column.position)
    if column.field is Field.EMAIL:
        return any("@" in cell for cell in cells)
    # "Subscribed" may head the addresses themselves.
    is_open = (column.is_attribute or column.field in _ABOUT_STATUS) and not column.is_given
    return is_open and 2 * sum(map(addresses.looks_like_email, cells)) >= max(1, len(cells))


def _with_guesses(layout: Layout, found: list[Column]) -> list[Column]:
    """Guesses the name and phone columns of a table that has no header.

    The first two columns of capitalised words are taken for the names.
    """
    unknown = [
        column for column in found if column.field is Field.ATTRIBUTE and not column.is_given
    ]
    filled = [column.position for column in found if layout.examples(column.position)]
    guesses = {}
    names = []
    for column in unknown:
        cells = layout.examples(column.position)
        if _most(cells, lambda cell: cell.startswith("+") and bool(addresses.phone(cell))):
            guesses[column.position] = Field.PHONE_NUMBER
        elif column.position in filled[:3] and _most(cells, _is_name):
            names.append(column.position)
    is_full = names and _most(layout.examples(names[0]), lambda cell: " " in cell)
    if len(names) > 1 and not is_full:
        guesses |= {names[0]: Field.FIRST_NAME, names[1]: Field.LAST_NAME}
    elif names:
        guesses[names[0]] = Field.NAME
    return [replace(column, field=guesses.get(column.position, column.field)) for column in found]


def _distinct(found: list[Column]) -> list[Column]:
    """Returns the columns with their clashes resolved.

    If two columns claim a field that takes only one, the second becomes an attribute. If two
    attributes have the same name, the second gets its column's number appended.
    """
    fields, names, settled = set[Field](), set[str](), []
    both_names = {Field.FIRST_NAME, Field.LAST_NAME} <= {column.field for column in found}
    for column in sorted(found, key=lambda column: not column.is_given):
        is_spare = column.field is Field.NAME and both_names
        if is_spare or (column.field in fields and column.field not in _REPEATABLE):
            column = replace(column, field=Field.TEXT)
        if column.is_attribute and column.attribute in names:
            column = replace(column, attribute=f"{column.attribute}_{column.position + 1}")
        fields.add(column.field)
        names |= {column.attribute} if column.is_attribute else set()
        settled.append(column)
    return sorted(settled, key=lambda column: column.position)


def _most(cells: list[str], test: Callable[[str], bool]) -> bool:
    return 2 * sum(map(test, cells)) > len(cells)


def _is_a_no(cell: str) -> bool:
    return vocabulary.flag_of(cell) is False or vocabulary.says_no_mail(cell)


def _is_object(cell: str) -> bool:
    return isinstance(text.structure(cell), dict) or cell == "[]"


def _is_name(cell: str) -> bool:
    is_words = key(cell).isalpha() and "@" not in cell and len(cell) < 60
    return is_words and not cell.islower() and vocabulary.flag_of(cell) is None
