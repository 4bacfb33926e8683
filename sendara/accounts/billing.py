"""Stores each account's paid plan, for operators who host Sendara for others.

The payment provider's callbacks set the plan.
"""

from dataclasses import dataclass

from sendara.core.clock import Instant
from sendara.db import Tx

# A cancelled subscription stays "active" until its period ends, so access follows the status.
_WITH_ACCESS = ("active", "trialing", "past_due")


@dataclass(frozen=True, slots=True)
class Subscription:
    provider_id: str
    plan: str
    status: str
    modified_at: Instant

    @property
    def has_access(self) -> bool:
        return self.status in _WITH_ACCESS


def store(tx: Tx, account_id: int, subscription: Subscription) -> None:
    """Stores a subscription's state, unless the stored state is as new or newer.

    The provider's callbacks can come twice and out of order.
    """
    tx.run(
        """INSERT INTO subscriptions (provider_id, account_id, plan, status, modified_at)
           SELECT :provider_id, id, :plan, :status, :modified_at FROM accounts WHERE id = :account
           ON CONFLICT (provider_id) DO UPDATE
           SET plan = :plan, status = :status, modified_at = :modified_at
           WHERE subscriptions.modified_at < :modified_at""",
        account=account_id,
        provider_id=subscription.provider_id,
        plan=subscription.plan,
        status=subscription.status,
        modified_at=subscription.modified_at,
    )


def current(tx: Tx, account_id: int) -> Subscription | None:
    """Returns the account's newest subscription among those that give access.

    If none gives access, it returns the newest subscription, or None if the account has none.
    """
    rows = tx.all(
        """SELECT provider_id, plan, status, modified_at FROM subscriptions
           WHERE account_id = :account""",
        account=account_id,
    )
    found = [Subscription(*row) for row in rows]
    return max(
        found,
        key=lambda subscription: (subscription.has_access, subscription.modified_at),
        default=None,
    )
