"""Stores the data in SQLite or PostgreSQL, and owns the schema and its migrations.

A transaction is one synchronous function, given to `Database.write` or `Database.read`. Start with
`database`, and then `transaction` for what such a function can do.
"""

from sendara.db.database import Database, is_unavailable
from sendara.db.engine import Row, Store
from sendara.db.keyring import Keyring
from sendara.db.stores import store_of
from sendara.db.transaction import Tx, in_time, like_literal, to_json

__all__ = [
    "Database",
    "Keyring",
    "Row",
    "Store",
    "Tx",
    "in_time",
    "is_unavailable",
    "like_literal",
    "store_of",
    "to_json",
]
