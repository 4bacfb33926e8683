"""Reads dates and times as people and other tools write them."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import lru_cache

from sendara.core.clock import Instant, to_instant
from sendara.imports.options import DateOrder
from sendara.imports.values.text import key

_MONTH_NAMES = (
    "jan january januar janvier janv enero ene gennaio janeiro januari",
    "feb february februar fevrier fevr febrero febbraio fevereiro februari",
    "mar march marz mars marzo marco maart mrz",
    "apr april avril avr abril abr aprile",
    "may mai mayo maggio maio mei",
    "jun june juni juin junio giugno junho",
    "jul july juli juillet juil julio luglio julho",
    "aug august aout agosto ago augustus",
    "sep sept september septembre septiembre settembre setembro",
    "oct october okt oktober octobre octubre ottobre outubro",
    "nov november novembre noviembre novembro",
    "dec december dez dezember decembre diciembre dic dicembre dezembro",
)
_MONTHS = {
    name: number for number, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()
}
_MAX_LENGTH = 60
_LAST_SHORT_YEAR = 49  # so 49 is 2049, and 50 is 1950
_SHEETS_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)
_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_YEARS_OF_A_COUNT = range(1990, 2100)  # a range so narrow that only one of the units below can fit
_COUNTS = (
    (_SHEETS_EPOCH, timedelta(days=1)),
    (_UNIX_EPOCH, timedelta(seconds=1)),
    (_UNIX_EPOCH, timedelta(milliseconds=1)),
)

_COUNT = re.compile(r"\d{5,13}(?:[.,]\d{1,15})?", re.ASCII)
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d.*)?", re.ASCII)
_TIME = re.compile(
    r"(?:T|,? +(?:at +)?)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?P<part>\.\d+)?)?"
    r" *(?:(?P<half>[ap])\.?m\.?)?"
    r" *(?P<utc>Z|UTC|GMT)?(?: *(?P<offset>[+-]\d\d)(?::?(?P<minutes>\d\d))?(?: [\w+-]+)?)?$",
    re.IGNORECASE | re.ASCII,
)
_NUMERIC = re.compile(r"(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})", re.ASCII)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_DAY, _MONTH = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th|\.)?", r"(?P<month>[^\W\d]+)\.?"
_WORDED = [
    re.compile(rf"{_WEEKDAY}{form},?[ /-](?:de )?(?P<year>[0-9]{{4}}|[0-9]{{2}})", re.IGNORECASE)
    for form in (rf"{_DAY}[ /-](?:de )?{_MONTH}", rf"{_MONTH}[ /-]{_DAY}")
]


def parse(cell: str, order: DateOrder) -> date | datetime | None:
    """Parses a date or a date with a time, and returns None if the cell is neither.

    `order` applies only to numeric dates that do not start with a four-digit year.
    """
    if len(cell) > _MAX_LENGTH:
        return None
    try:
        return _from_iso(cell) or _from_parts(cell, order)
    except (ValueError, OverflowError):
        return None


def is_date(cell: str) -> bool:
    """Returns whether the cell is a date, with either the day or the month first."""
    return bool(parse(cell, "dmy") or parse(cell, "mdy"))


def from_number(cell: str) -> datetime | None:
    """Parses a number as a time: a spreadsheet's day count, Unix time, or a form like 20260304.

    Use it only for a column that is known to hold times.
    """
    if not _COUNT.fullmatch(cell):
        return None
    for epoch, unit in _COUNTS:
        with suppress(OverflowError):
            seconds = round(float(cell.replace(",", ".")) * unit.total_seconds())
            if (found := epoch + timedelta(seconds=seconds)).year in _YEARS_OF_A_COUNT:
                return found
    with suppress(ValueError):
        if len(cell) == 8 and (found := datetime.fromisoformat(cell)).year in _YEARS_OF_A_COUNT:
            return found
    return None


def is_dotted(cell: str) -> bool:
    """Returns whether a date is written with dots, like 04.03.2026, which puts the day first."""
    return "." in cell[:3]


@lru_cache(maxsize=16_384)
def as_text(cell: str, order: DateOrder) -> str | None:
    """Returns the cell's date in the ISO 8601 form that segments compare, or None.

    Midnight without a time zone becomes a date without a time, since a spreadsheet stores a plain
    date as midnight.
    """
    found = parse(cell, order)
    if not isinstance(found, datetime):
        return found.isoformat() if found else None
    if found.tzinfo is None and found.time() == time():
        return found.date().isoformat()
    precision = "milliseconds" if found.microsecond >= 1000 else "seconds"
    return found.isoformat(timespec=precision).replace("+00:00", "Z")


def as_instant(cell: str, order: DateOrder) -> Instant | None:
    """Returns the cell's time as an instant, or None. A time without a zone is read as UTC."""
    found = parse(cell, order) or from_number(cell)
    if found is None:
        return None
    moment = found if isinstance(found, datetime) else datetime.combine(found, time())
    instant = to_instant(moment if moment.tzinfo else moment.replace(tzinfo=UTC))
    return instant if instant > 0 else None  # some tools write a zero time for none


def _from_iso(cell: str) -> datetime | None:
    try:
        return datetime.fromisoformat(cell) if _ISO.fullmatch(cell) else None
    except ValueError:
        return None


def _from_parts(cell: str, order: DateOrder) -> date | datetime | None:
    clock = _TIME.search(cell)
    day = _day(cell[: clock.start()] if clock else cell, order)
    return datetime.combine(day, _time(clock)) if day and clock else day


def _day(text: str, order: DateOrder) -> date | None:
    if numeric := _NUMERIC.fullmatch(text):
        first, mark, second, third = numeric.groups()
        parts = dict(zip("ymd" if len(first) == 4 else order, (first, second, third), strict=True))
        # 1.2.10 is a version.
        if mark == "." and len(parts["y"]) == 2 and len(first + second + third) < 6:
            return None
        return date(_year(parts["y"]), int(parts["m"]), int(parts["d"]))
    for form in _WORDED:
        if (worded := form.fullmatch(text)) and (month := _MONTHS.get(key(worded["month"]))):
            return date(_year(worded["year"]), month, int(worded["day"]))
    return None


def _year(digits: str) -> int:
    if len(digits) == 2:
        return int(digits) + (2000 if int(digits) <= _LAST_SHORT_YEAR else 1900)
    if len(digits) != 4:
        raise ValueError(digits)
    return int(digits)


def _time(clock: re.Match[str]) -> time:
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"].lower() == "p" else 0)
    zone = UTC if clock["utc"] else None
    if offset := clock["offset"]:
        away = timedelta(hours=int(offset[1:]), minutes=int(clock["minutes"] or 0))
        zone = timezone(-away if offset[0] == "-" else away)
    microseconds = int((clock["part"] or ".")[1:7].ljust(6, "0"))
    return time(hour, int(clock["minute"]), int(clock["second"] or 0), microseconds, zone)
