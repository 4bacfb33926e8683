"""What the segment builder (static/rules.js) offers to choose from."""

from typing import Any

from sendara.audience import lists, searchable
from sendara.broadcasts import broadcasts
from sendara.db import Tx
from sendara.ids import Kind

_MOST_BROADCASTS = 100


def rule_choices(tx: Tx, account_id: int) -> dict[str, Any]:
    encode = tx.keyring.ids.encode
    sent = [one for one in broadcasts.page(tx, account_id, _MOST_BROADCASTS, 0) if one.started_at]
    return {
        "lists": [(encode(Kind.LIST, one.id), one.name) for one in lists.every(tx, account_id)],
        "broadcasts": [(encode(Kind.BROADCAST, one.id), one.name) for one in sent],
        "tags": searchable.tags_in_use(tx, account_id),
        "attributes": searchable.attributes_in_use(tx, account_id),
    }
