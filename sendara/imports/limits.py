"""Defines an import's size limits, and the errors that refuse a whole file."""

from sendara.core.errors import Code, SendaraError

_MEGABYTE = 1024 * 1024

MAX_BYTES = 256 * _MEGABYTE
MAX_UNPACKED_BYTES = 1024 * _MEGABYTE
MAX_MEMORY_BYTES = 1024 * _MEGABYTE  # the limit of the reader process, which holds a whole sheet
MAX_TABLES = 200
MAX_COLUMNS = 500
MAX_CELL = 100_000
MAX_LINE = 4_000_000
MAX_NESTING = 2000


def unreadable(name: str, problem: str) -> SendaraError:
    return SendaraError(Code.INVALID_REQUEST, f"{name} {problem}")


def too_large(name: str, problem: str) -> SendaraError:
    return SendaraError(Code.PAYLOAD_TOO_LARGE, f"{name} {problem}. Nothing was imported.")


def check_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise too_large(name, f"is over {MAX_BYTES // _MEGABYTE} MB; zip it or split it")


def check_unpacked(name: str, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise too_large(name, f"unpacks to over {MAX_UNPACKED_BYTES // _MEGABYTE:,} MB; split it")


def check_width(name: str, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise too_large(name, f"has over {MAX_COLUMNS} columns")


def long_cell(name: str, row: int) -> SendaraError:
    return too_large(name, f"has a cell of over {MAX_CELL:,} characters, in row {row}")
