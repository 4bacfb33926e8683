"""Turns a table's records into rows to import, once each column's meaning is decided."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache, lru_cache, partial
from typing import Any

from msgspec import structs
from pydantic_core import from_json

from sendara.audience.changes.editing import Changes
from sendara.audience.consent.consent import Consent
from sendara.audience.consent.hashed_suppressions import without_key
from sendara.audience.consent.suppressions import Restriction
from sendara.audience.contacts.consent_proofs import Act, Proof
from sendara.core.clock import Instant
from sendara.core.errors import SendaraError, invalid
from sendara.formats import validation
from sendara.formats.addresses import Channel
from sendara.imports import rows, suppression_rows, vocabulary
from sendara.imports.file_summary import label_of
from sendara.imports.files.table import Record
from sendara.imports.options import ImportStatus
from sendara.imports.reading.column_formats import Format
from sendara.imports.reading.column_types import Kind
from sendara.imports.reading.columns import Column
from sendara.imports.reading.header_detection import Layout
from sendara.imports.reading.statuses import Statuses, strongest
from sendara.imports.rows import IMPORTED, ImportRow, Withdrawal
from sendara.imports.values import addresses, dates, numbers, text
from sendara.imports.vocabulary import FLAGS, OTHER_CONSENTS, TIMES, Field

_MAX_TEXT = 255
_MAX_DEVICE_TOKEN = 4096
_MAX_DEPTH = 32
_PROOFS = (
    (Act.SIGNED_UP, Field.SIGNED_UP_AT, Field.SIGNUP_IP),
    (Act.CONFIRMED, Field.CONFIRMED_AT, Field.CONFIRM_IP),
)

# Given an address, this returns the statuses against mailing it from all rows of the file.
Objections = Callable[[str], frozenset[ImportStatus]]


class RowBuilder:
    def __init__(
        self,
        layout: Layout,
        columns: Sequence[Column],
        formats: Mapping[int, Format],
        statuses: Statuses,
        objections: Objections,
    ) -> None:
        self._layout, self._vendor, self._formats = layout, layout.vendor, formats
        self._statuses, self._objections, self._columns = statuses, objections, columns
        self._by_field: defaultdict[Field, list[Column]] = defaultdict(list)
        for column in columns:
            self._by_field[column.field].append(column)
        self._position = {field: alike[0].position for field, alike in self._by_field.items()}
        self._times = [column for column in columns if column.field in TIMES]
        self._consents = [column for column in columns if column.field in OTHER_CONSENTS]
        self._attribute_readers = [
            (column.position, column.attribute, self._reader(column))
            for column in columns
            if column.is_attribute
        ]

    def row(self, record: Record) -> ImportRow:
        try:
            if record.problem is None:
                return (
                    self._restriction(record)
                    if self._vendor.lists_restrictions
                    else self._contact(record)
                )
            return self._refused(record, record.problem, self._statuses.of_damaged(record.cells))
        except SendaraError as error:
            return self._refused(record, error.message, self._statuses.of(record.cells))

    def _contact(self, record: Record) -> ImportRow:
        cells = record.cells
        email, name = self._mailbox(self._cell(cells, Field.EMAIL))
        attributes = self._attributes(cells)
        phone, phone_attribute = self._phone(cells, attributes)
        if not email and not phone:
            raise invalid("email", "is empty")
        statuses = self._statuses.of(cells) | self._objections(email or "")
        status, times = strongest(statuses), self._read_times(cells, attributes)
        first_name, last_name = self._names(cells, name)
        signed_up = times.get(Field.SIGNED_UP_AT) or times.get(Field.CONFIRMED_AT)
        values = Changes(
            email=email,
            phone_number=phone,
            first_name=first_name,
            last_name=last_name,
            tags=self._tags(cells),
            attributes=attributes,
            email_consent=_consent(statuses, has_address=bool(email)),
            created_at=times.get(Field.CREATED_AT) or signed_up,
            subscribed_at=signed_up or times.get(Field.CREATED_AT),
            source=IMPORTED,
            **self._other_values(cells),
        )
        kept = self._sms_withdrawal(cells) if self._consents else ()
        if email and not status.is_mailable:
            kept += rows.withdrawals(email, statuses, self._changed_at(cells))
        return ImportRow(
            record.number,
            values,
            status,
            kept,
            self._proofs(cells, times),
            phone_attribute=phone_attribute,
            table=self._layout.table.name,
        )

    def _restriction(self, record: Record) -> ImportRow:
        cells = record.cells
        if "\0" in "".join(cells):
            raise invalid("row", "must not hold a NUL character")
        status, since = strongest(self._statuses.of(cells)), self._changed_at(cells)
        row = suppression_rows.read(record.number, partial(self._cell, cells), status, since)
        return structs.replace(row, table=self._layout.table.name)

    def _refused(
        self, record: Record, problem: str, statuses: frozenset[ImportStatus]
    ) -> ImportRow:
        cells, table = record.cells, self._layout.table.name
        position = self._position.get(Field.EMAIL)
        found = addresses.of_row(cells, position, is_damaged=bool(record.problem))
        kept = tuple(
            withdrawal for address in found for withdrawal in rows.withdrawals(address, statuses)
        )
        labels = [label_of(column.label) for column in self._columns]
        labels += [f"column {index + 1}" for index in range(len(labels), len(cells))]
        shown: dict[str, str] = {}
        for n, (label, cell) in enumerate(zip(labels, cells, strict=True), start=1):
            shown[f"{label} {n}" if label in shown else label] = without_key(cell.replace("\0", ""))
        if record.problem is None:
            kept += self._sms_withdrawal(cells)
        if not found and (number := self._number_of_refused(cells)):
            found = [number]
        return ImportRow(
            record.number,
            None,
            strongest(statuses),
            kept,
            problem=problem,
            table=table,
            cells=shown,
            addresses=tuple(found),
        )

    def _number_of_refused(self, cells: list[str]) -> str | None:
        bare = self._vendor.phones_lack_the_plus
        return addresses.phone(self._cell(cells, Field.PHONE_NUMBER), has_country_code=bare)

    def _sms_withdrawal(self, cells: list[str]) -> tuple[Withdrawal, ...]:
        for column in self._by_field[Field.SMS_CONSENT]:
            status = self._statuses.of_word(column, cells[column.position])
            number = addresses.phone(self._cell(cells, Field.PHONE_NUMBER))
            if number and status and not status.is_mailable:
                return (Withdrawal(number, Channel.SMS, Restriction.UNSUBSCRIBED, IMPORTED),)
        return ()

    def _cell(self, cells: list[str], field: Field) -> str:
        position = self._position.get(field)
        return "" if position is None else cells[position]

    def _mailbox(self, cell: str) -> tuple[str | None, str]:
        if not cell:
            return None, ""
        try:
            found = addresses.mailbox(cell)
        except ValueError as error:
            raise invalid("email", str(error)) from None
        return found.address, found.name

    def _names(self, cells: list[str], beside_address: str) -> tuple[str, str]:
        first, last = self._cell(cells, Field.FIRST_NAME), self._cell(cells, Field.LAST_NAME)
        name = self._cell(cells, Field.NAME)
        # Beside a first or a last name, "Name" is the other one, or else the whole.
        if name and Field.LAST_NAME in self._position:
            first = name.removesuffix(f" {last}")
        elif name and Field.FIRST_NAME in self._position:
            last = "" if name == first else name.removeprefix(f"{first} ")
        elif not first and not last and (name or beside_address):
            first, last = text.split_name(name or beside_address)
        return _short("first_name", first), _short("last_name", last)

    def _tags(self, cells: list[str]) -> list[str]:
        separators = self._vendor.tag_separators
        return [
            _short("tags", tag)
            for column in self._by_field[Field.TAGS]
            if cells[column.position]
            for tag in text.tags(cells[column.position], separators)
        ]

    def _phone(self, cells: list[str], attributes: dict[str, Any]) -> tuple[str | None, str | None]:
        """Returns the row's phone number, and the name of an attribute to fall back on.

        A number that is not in international form is put into `attributes` under that name, and
        None is returned for it. `upsert` uses the same name if the number is another contact's.
        """
        if not (cell := self._cell(cells, Field.PHONE_NUMBER)):
            return None, None
        attribute = self._by_field[Field.PHONE_NUMBER][0].attribute
        number = addresses.phone(cell, has_country_code=self._vendor.phones_lack_the_plus)
        if number is None:
            attributes[attribute] = _storable(cell)
        return number, attribute

    def _attributes(self, cells: list[str]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for column in self._by_field[Field.ATTRIBUTES]:
            if (cell := cells[column.position]) not in ("", "[]", "null"):
                if not isinstance(inner := text.structure(cell), dict):
                    raise invalid(column.label, "must be a JSON object")
                found |= _storable(inner)
        for position, name, read in self._attribute_readers:
            if cells[position]:
                found[name] = read(cells[position])
        return found

    def _reader(self, column: Column) -> Callable[[str], Any]:
        if self._vendor.is_ours and column.field is Field.ATTRIBUTE:
            return _as_exported
        column_format = self._formats.get(column.position, Format())
        return (
            str
            if column_format.kind is Kind.TEXT
            else lru_cache(1024)(partial(_typed, column_format))
        )

    def _read_times(self, cells: list[str], attributes: dict[str, Any]) -> dict[Field, Instant]:
        times = {}
        for column in self._times:
            if cell := cells[column.position]:
                if instant := dates.as_instant(cell, self._formats[column.position].order):
                    times[column.field] = instant
                elif not self._vendor.is_ours:
                    attributes[column.attribute] = cell
        return times

    def _changed_at(self, cells: list[str]) -> Instant | None:
        dated = (
            column
            for field in (Field.STATUS_CHANGED_AT, *FLAGS)
            for column in self._by_field[field]
        )
        times = (
            dates.as_instant(cells[column.position], self._formats[column.position].order)
            for column in dated
        )
        return next(filter(None, times), None)

    def _proofs(self, cells: list[str], times: dict[Field, Instant]) -> tuple[Proof, ...]:
        if not times:
            return ()
        if self._cell(cells, Field.SIGNUP_IP) and Field.CREATED_AT in times:
            times = {Field.SIGNED_UP_AT: times[Field.CREATED_AT]} | times
        return tuple(
            Proof(act, times[time], self._cell(cells, place)[:64], "")
            for act, time, place in _PROOFS
            if time in times
        )

    def _other_values(self, cells: list[str]) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for column in self._consents:
            if status := self._statuses.of_word(column, cells[column.position]):
                is_exact = status.value in set(Consent)
                values[column.field] = Consent(status if is_exact else Consent.UNSUBSCRIBED)
        if token := self._cell(cells, Field.DEVICE_TOKEN):
            values["device_token"] = _short("device_token", token, _MAX_DEVICE_TOKEN)
        if vocabulary.flag_of(self._cell(cells, Field.IS_ACTIVE)) is False:
            values["is_active"] = False
        return values


@cache
def _consent(statuses: frozenset[ImportStatus], *, has_address: bool) -> Consent | None:
    """Returns the email consent that a row's statuses set on its contact, or None for the default.

    A row that has an address and has opted out gives `unknown`. Its opt-out is stored separately,
    and storing it unsubscribes the contact.
    """
    if statuses <= {ImportStatus.SUBSCRIBED}:
        return None
    if has_address or statuses <= {ImportStatus.SUBSCRIBED, ImportStatus.UNKNOWN}:
        return Consent.UNKNOWN
    is_suppressed = strongest(statuses) is ImportStatus.SUPPRESSED
    return Consent.SUPPRESSED if is_suppressed else Consent.UNSUBSCRIBED


def _short(field: str, value: str, limit: int = _MAX_TEXT) -> str:
    if len(value) > limit:
        raise invalid(field, f"must have at most {limit} characters")
    if "\0" in value:
        raise invalid(field, "must not hold a NUL character")
    return value


def _storable(value: Any) -> Any:
    validation.check_storable({"attributes": value}, _MAX_DEPTH)
    return value


def _typed(column_format: Format, cell: str) -> Any:
    """Converts a cell to its column's type. A cell that does not fit the type stays text."""
    value: Any
    match column_format.kind:
        case Kind.NUMBER:
            value = numbers.parse(cell, column_format.decimal)
        case Kind.DATE:
            value = dates.as_text(cell, column_format.order)
        case Kind.BOOLEAN:
            value = numbers.boolean(cell)
        case _:
            value = _storable(text.structure(cell))
    return cell if value is None else value


def _as_exported(cell: str) -> Any:
    """Reads an attribute's cell from Sendara's own export.

    The export writes JSON, but leaves the quotes off text that cannot be mistaken for JSON.
    """
    try:
        return _storable(from_json(cell, allow_inf_nan=False))
    except ValueError:
        return _storable(cell)
