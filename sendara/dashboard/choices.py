"""What the pages offer to choose from. An option is a public id and a name."""

from collections.abc import Iterable
from typing import Any

from sendara.audience.contacts import attribute_index
from sendara.audience.lists import lists
from sendara.audience.lists.lists import ContactList
from sendara.broadcasts import broadcasts
from sendara.core.ids import Kind
from sendara.dashboard.request import DashboardRequest
from sendara.db import Tx

_MOST_BROADCASTS = 100


def list_options(request: DashboardRequest, some: Iterable[ContactList]) -> list[tuple[str, str]]:
    by_name = sorted(some, key=lambda one: one.name.casefold())
    return [(request.public_id(Kind.LIST, one.id), one.name) for one in by_name]


def static_list_options(
    request: DashboardRequest, some: Iterable[ContactList]
) -> list[tuple[str, str]]:
    """Those of them that a contact can be put on."""
    return list_options(request, (one for one in some if one.rules is None))


def rule_choices(tx: Tx, account_id: int) -> dict[str, Any]:
    """For the segment builder, static/rules.js."""
    encode = tx.keyring.ids.encode
    sent = [one for one in broadcasts.page(tx, account_id, _MOST_BROADCASTS, 0) if one.started_at]
    return {
        "lists": [(encode(Kind.LIST, one.id), one.name) for one in lists.every(tx, account_id)],
        "broadcasts": [(encode(Kind.BROADCAST, one.id), one.name) for one in sent],
        "tags": attribute_index.tags_in_use(tx, account_id),
        "attributes": attribute_index.attributes_in_use(tx, account_id),
    }
