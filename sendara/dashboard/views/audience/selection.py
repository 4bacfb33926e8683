"""Encodes the contacts that a bulk form acts on, as the text of its hidden field `chosen`.

The text is either public ids with spaces between them, or the compressed ids of all the contacts
that a search found. It holds the ids and not the search, so the action affects only the contacts
that were counted for the user, even if others match the search by then.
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
_MAX_CONTACTS = 5_000_000


class Everyone(NamedTuple):
    """All the contacts that a search found: their encoded ids, and a label such as "9 contacts"."""

    chosen: str
    caption: str


def of_everyone(contact_ids: Sequence[int]) -> Everyone:
    """Compresses ascending contact ids into a selection, by storing the gaps between them."""
    gaps = b"".join(_GAP.pack(later - earlier) for earlier, later in pairwise([0, *contact_ids]))
    packed = urlsafe_b64encode(zlib.compress(gaps)).decode()
    return Everyone(_PACKED + packed, formatting.count(len(contact_ids), "contact"))


def is_everyone(chosen: str) -> bool:
    return chosen.startswith(_PACKED)


def contact_ids(request: DashboardRequest, chosen: str) -> list[int]:
    """Decodes a bulk form's selection into contact ids.

    The caller has to check that the contacts belong to the account.
    """
    if not is_everyone(chosen):
        return [
            n for public_id in chosen.split() if (n := request.find_id(Kind.CONTACT, public_id))
        ]
    unpacker = zlib.decompressobj()
    try:
        packed = urlsafe_b64decode(chosen.removeprefix(_PACKED))
        gaps = unpacker.decompress(packed, _MAX_CONTACTS * _GAP.size)
        ids = list(accumulate(gap for (gap,) in _GAP.iter_unpack(gaps)))
    except (ValueError, zlib.error, struct.error):
        ids = []
    if not unpacker.eof or not all(0 < contact_id < 2**63 for contact_id in ids):
        raise SendaraError(
            Code.INVALID_REQUEST, "This selection cannot be read. Tick the contacts again."
        )
    return ids
