"""Stores a broadcast's inline recipients (those given in the request) in pages, for fan-out."""

import asyncio
import json
from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

from sendara.db import Tx, to_json
from sendara.formats.addresses import AddressHasher

_PAGE = 1000


class InlineRecipient(NamedTuple):
    number: int  # from 1, over all pages
    email: str
    email_hash: int
    data: dict[str, Any]


async def paginate(
    recipients: Iterable[tuple[str, dict[str, Any]]], hash_address: AddressHasher
) -> list[str]:
    """Splits inline recipients into JSON pages, dropping repeated addresses.

    Other tasks get to run after each page.
    """
    numbered = enumerate(recipients, start=1)
    seen: set[int] = set()
    pages = []
    while chunk := list(islice(numbered, _PAGE)):
        page = []
        for number, (email, data) in chunk:
            if (email_hash := hash_address(email)) not in seen:
                seen.add(email_hash)
                page.append(InlineRecipient(number, email, email_hash, data))
        pages.append(to_json(page))
        await asyncio.sleep(0)
    return pages


def take_page(tx: Tx, broadcast_id: int) -> list[InlineRecipient] | None:
    page = tx.value(
        """DELETE FROM broadcast_recipients WHERE broadcast_id = :id AND position =
               (SELECT min(position) FROM broadcast_recipients WHERE broadcast_id = :id)
           RETURNING page""",
        id=broadcast_id,
    )
    return None if page is None else [InlineRecipient(*row) for row in json.loads(page)]
