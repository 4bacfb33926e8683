"""The contacts that a bulk form acts on, as the text of its field `chosen`.

That is either their public ids with spaces between them, or all the ids that a search found,
packed. So the set is fixed when its size is shown, whoever joins or leaves the search afterwards.
"""

import struct
import zlib
from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from sendara.core.errors import Code, SendaraError
from sendara.core.ids import Kind
from sendara.dashboard import formatting
from sendara.dashboard.request import DashboardRequest

_PACKED = "all:"
_GAP = struct.Struct(">q")
_MOST_CONTACTS = 5_000_000


class Everyone(NamedTuple):
    """All that a search found: the field's text, and how the page names them."""

    chosen: str
    words: str


def of_everyone(contact_ids: Sequence[int]) -> Everyone:
    """Packs ids that are in ascending order. Their gaps are small, and so compress well."""
    gaps = b"".join(_GAP.pack(later - earlier) for earlier, later in pairwise([0, *contact_ids]))
    packed = urlsafe_b64encode(zlib.compress(gaps)).decode()
    return Everyone(_PACKED + packed, formatting.count(len(contact_ids), "contact"))


def is_everyone(chosen: str) -> bool:
    return chosen.startswith(_PACKED)


def contact_ids(request: DashboardRequest, chosen: str) -> list[int]:
    """Returns the ids in the field. Whoever uses them has to check that they are the account's."""
    if not is_everyone(chosen):
        return [n for one in chosen.split() if (n := request.find_id(Kind.CONTACT, one))]
    unpacker = zlib.decompressobj()
    try:
        packed = urlsafe_b64decode(chosen.removeprefix(_PACKED))
        gaps = unpacker.decompress(packed, _MOST_CONTACTS * _GAP.size)
        ids = list(accumulate(gap for (gap,) in _GAP.iter_unpack(gaps)))
    except (ValueError, zlib.error, struct.error):
        ids = []
    if not unpacker.eof or not all(0 < one < 2**63 for one in ids):
        raise SendaraError(
            Code.INVALID_REQUEST, "This selection cannot be read. Tick the contacts again."
        )
    return ids
