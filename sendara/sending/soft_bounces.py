"""Counts an address's soft bounces, so that an address that keeps bouncing can be suppressed."""

from sendara.audience.consent.suppressions import Address
from sendara.config.settings import BounceSettings
from sendara.core.clock import DAY
from sendara.db import Tx

_OF_ADDRESS = "FROM soft_bounces WHERE account_id = :account AND address_hash = :hash"


def set_rule(tx: Tx, settings: BounceSettings) -> None:
    tx.run(
        "UPDATE soft_bounce_rule SET most = :most, within = :within",
        most=settings.soft_limit,
        within=round(settings.soft_days * DAY),
    )


def record_and_check_limit(tx: Tx, address: Address, message_id: int) -> bool:
    """Records a soft bounce, and returns whether the address has now reached the limit.

    At the limit the count is reset, so that it starts from zero if the suppression is lifted.
    """
    [(most, within)] = tx.all("SELECT most, within FROM soft_bounce_rule")
    if not most:
        return False
    key = {"account": address.account_id, "hash": address.hash}
    tx.run(f"DELETE {_OF_ADDRESS} AND occurred_at <= :lapsed", lapsed=tx.now - within, **key)
    tx.run(
        """INSERT INTO soft_bounces (account_id, address_hash, message_id, occurred_at)
           VALUES (:account, :hash, :id, :now) ON CONFLICT DO NOTHING""",
        id=message_id,
        now=tx.now,
        **key,
    )
    if tx.value(f"SELECT count(*) {_OF_ADDRESS}", **key) < most:
        return False
    tx.run(f"DELETE {_OF_ADDRESS}", **key)
    return True


def clear_before(tx: Tx, message_id: int) -> None:
    """Clears an address's soft bounces from before this message, which is known to have arrived."""
    tx.run(
        """DELETE FROM soft_bounces WHERE message_id < :id AND (account_id, address_hash) =
               (SELECT account_id, address_hash FROM messages WHERE id = :id)""",
        id=message_id,
    )
