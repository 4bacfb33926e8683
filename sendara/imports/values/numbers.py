"""Reads numbers and booleans as people write them."""

import re

from sendara.imports.options import DecimalMark
from sendara.imports.values.text import key

_TRUE = "true yes y wahr ja vrai oui verdadero si sim vero waar tak да"
_FALSE = "false no n falsch nein faux non falso nao onwaar nee nej nie нет"
_BOOLEANS = {key(word): words is _TRUE for words in (_TRUE, _FALSE) for word in words.split()}
_MAX_LENGTH = 30

_FORMS = {
    name: re.compile(
        rf"[-−]?(?:0|[1-9]\d{{0,14}}|[1-9]\d{{0,2}}(?:[{groups}]\d{{3}}){{1,4}})"
        rf"(?:[{mark}]\d+)?(?:[eE][-+]\d\d?)?",
        re.ASCII,
    )
    for name, mark, groups in (("point", ".", ", '’"), ("comma", ",", ". '’"))
}
_PLAIN = {
    "point": str.maketrans("−", "-", ", '’"),
    "comma": str.maketrans("−,", "-.", ". '’"),
}
# These digits are codes, not amounts: as numbers they would lose a zero, a plus or their last
# places.
_CODE = re.compile(r"0\d+|\+\d+|\d{16,}", re.ASCII)


def parse(cell: str, mark: DecimalMark) -> int | float | None:
    if len(cell) > _MAX_LENGTH or not _FORMS[mark].fullmatch(cell):
        return None
    number = float(cell.translate(_PLAIN[mark]))
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def is_code(cell: str) -> bool:
    return bool(_CODE.fullmatch(cell))


def boolean(cell: str) -> bool | None:
    return _BOOLEANS.get(key(cell)) if len(cell) < 10 and cell.isalpha() else None
