"""Storage. A transaction is one synchronous function, given to `Database.write` or `.read`."""

from sendara.db.database import Database
from sendara.db.keyring import Keyring
from sendara.db.sqlite import is_unavailable
from sendara.db.transaction import Row, Tx, in_time, like_literal, to_json

__all__ = [
    "Database",
    "Keyring",
    "Row",
    "Tx",
    "in_time",
    "is_unavailable",
    "like_literal",
    "to_json",
]
