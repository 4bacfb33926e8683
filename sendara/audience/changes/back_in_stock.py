"""Keeps products' waitlists, and records an event for each waiting contact on a restock."""

import json
from collections.abc import Mapping
from typing import Any

from sendara.accounts.caller import Caller
from sendara.audience.changes import profiles
from sendara.audience.changes.profiles import Profile
from sendara.audience.events import contact_events
from sendara.audience.events.contact_events import ContactEvent
from sendara.core.clock import Instant
from sendara.db import Tx, to_json

RESTOCKED = "restocked products"

_CHUNK = 500


def wait_for(tx: Tx, caller: Caller, name: str, profile: Profile) -> None:
    contact_id, _ = profiles.upsert(tx, caller, profile)
    tx.run(
        """INSERT INTO waitlists (product_id, contact_id) VALUES (:product, :contact)
           ON CONFLICT DO NOTHING""",
        product=_product_id(tx, caller, name),
        contact=contact_id,
    )


def store(
    tx: Tx, caller: Caller, name: str, properties: Mapping[str, Any], *, in_stock: bool
) -> None:
    """Stores a product's properties and whether it is in stock.

    A restock is announced only to the contacts who were waiting at that moment.
    """
    tx.run(
        """UPDATE products SET properties = :properties, in_stock = :in_stock,
           announces_up_to = CASE
               WHEN :in_stock = 0 THEN NULL
               WHEN in_stock = 0 THEN (SELECT max(id) FROM waitlists)
               ELSE announces_up_to END
           WHERE id = :id""",
        properties=to_json(properties),
        in_stock=in_stock,
        id=_product_id(tx, caller, name),
    )
    tx.wake(RESTOCKED)


def announce(tx: Tx) -> Instant | None:
    """Records the back-in-stock event for one chunk of the contacts who wait for a product.

    A background loop calls this. It returns when to run next, or None if no restock is pending.
    """
    product = tx.one("SELECT * FROM products WHERE announces_up_to IS NOT NULL LIMIT 1")
    if product is None:
        return None
    contact_ids = tx.column(
        """DELETE FROM waitlists WHERE id IN (
               SELECT id FROM waitlists WHERE product_id = :id AND +id <= :last LIMIT :limit)
           RETURNING contact_id""",
        id=product["id"],
        last=product["announces_up_to"],
        limit=_CHUNK,
    )
    event = ContactEvent(contact_events.BACK_IN_STOCK, json.loads(product["properties"]))
    caller = Caller(product["account_id"])
    contact_events.record(tx, caller, contact_ids, event)
    if len(contact_ids) < _CHUNK:
        tx.update("products", product["id"], announces_up_to=None)
    return tx.now


def _product_id(tx: Tx, caller: Caller, name: str) -> int:
    """Returns the id of the named product, creating the product if it is new.

    A test key has products of its own, so that it cannot empty a real waitlist.
    """
    product_id: int = tx.value(
        """INSERT INTO products (account_id, test_mode, name) VALUES (:account, :test_mode, :name)
           ON CONFLICT (account_id, test_mode, name) DO UPDATE SET name = :name RETURNING id""",
        account=caller.account_id,
        test_mode=caller.test_mode,
        name=name,
    )
    return product_id
