"""Reads email addresses and phone numbers as people write them."""

import re

from sendara.formats.addresses import Mailbox, check_email, check_phone

_NAMED = re.compile(r"(?P<name>[^<>]*)<(?P<address>[^<>]*)>")
_WRAPPING = ' \t\n,;"“”'
_LOOKS_LIKE_EMAIL = re.compile(r"""[^\s@,;|"<>]+@[^\s@,;|"<>]+\.[^\s@,;|"<>']+""")
_PHONE_PUNCTUATION = re.compile(r"\(0\)|[\s()./‐-―-]")


def unwrapped(cell: str) -> Mailbox:
    """Splits a cell into name and address, dropping brackets and quotes, without validating."""
    text, name = cell.strip(_WRAPPING), ""
    if text.endswith(">") and (named := _NAMED.fullmatch(text)):
        text, name = named["address"].strip(), named["name"].strip(_WRAPPING + "'")
    if text.endswith("'"):
        text = text.strip("'")
    if text[:7].lower() == "mailto:":
        text = text[7:]
    if not text.isascii():
        text = text.replace("\u200c", "").replace("\u200d", "")
    return Mailbox("" if "@" in name else name.replace('\\"', '"'), text.removesuffix("."))


def mailbox(cell: str) -> Mailbox:
    """Returns the name and the validated email address in a cell, or raises ValueError."""
    found = unwrapped(cell)
    if found.address.count("@") > 1 and len(every(cell)) > 1:
        raise ValueError("holds more than one address")
    checked = check_email(found.address)
    return found if checked is found.address else Mailbox(found.name, checked)


def looks_like_email(cell: str) -> bool:
    is_possible = "@" in cell and len(cell) < 600
    return is_possible and bool(_LOOKS_LIKE_EMAIL.fullmatch(unwrapped(cell).address))


def every(cell: str) -> list[str]:
    """Returns the valid email addresses in a cell that may list several."""
    found = []
    for part in re.split("[,;|\n]", cell)[:20]:
        pieces = part.split() if part.count("@") > 1 else [part]
        for piece in filter(looks_like_email, pieces):
            try:
                found.append(check_email(unwrapped(piece).address))
            except ValueError:
                continue
    return found


def of_row(cells: list[str], position: int | None, *, is_damaged: bool) -> list[str]:
    """Returns the email addresses in the row's address column.

    In a malformed row, the cells to the right of that column are searched too.
    """
    if position is None:
        return []
    places = cells[position:] if is_damaged else [cells[position]]
    return next(filter(None, map(every, places)), [])


def phone(cell: str, *, has_country_code: bool = False) -> str | None:
    """Returns the phone number in international form, or None if it is invalid or local."""
    digits = _PHONE_PUNCTUATION.sub("", cell)
    if digits.startswith("00"):
        digits = f"+{digits[2:]}"
    elif has_country_code and digits.isdigit():
        digits = f"+{digits}"
    try:
        return check_phone(digits)
    except ValueError:
        return None
