"""Builds the options of the pages' select fields. An option is a public id and a name."""

from collections.abc import Iterable
from typing import Any

from sendara.audience.contacts import attribute_index
from sendara.audience.lists import lists
from sendara.audience.lists.lists import ContactList
from sendara.broadcasts import broadcasts
from sendara.core.ids import Kind
from sendara.dashboard.request import DashboardRequest
from sendara.db import Tx

_MAX_BROADCASTS = 100


def list_options(
    request: DashboardRequest, contact_lists: Iterable[ContactList]
) -> list[tuple[str, str]]:
    by_name = sorted(contact_lists, key=lambda contact_list: contact_list.name.casefold())
    return [
        (request.public_id(Kind.LIST, contact_list.id), contact_list.name)
        for contact_list in by_name
    ]


def static_list_options(
    request: DashboardRequest, contact_lists: Iterable[ContactList]
) -> list[tuple[str, str]]:
    """Returns select options for the lists that a contact can be added to, without segments."""
    return list_options(
        request, (contact_list for contact_list in contact_lists if contact_list.rules is None)
    )


def rule_choices(tx: Tx, account_id: int) -> dict[str, Any]:
    """Returns the lists, broadcasts, tags and attributes that the segment builder offers."""
    encode = tx.keyring.ids.encode
    sent = [
        broadcast
        for broadcast in broadcasts.page(tx, account_id, _MAX_BROADCASTS, 0)
        if broadcast.started_at
    ]
    return {
        "lists": [
            (encode(Kind.LIST, contact_list.id), contact_list.name)
            for contact_list in lists.every(tx, account_id)
        ],
        "broadcasts": [
            (encode(Kind.BROADCAST, broadcast.id), broadcast.name) for broadcast in sent
        ],
        "tags": attribute_index.tags_in_use(tx, account_id),
        "attributes": attribute_index.attributes_in_use(tx, account_id),
    }
