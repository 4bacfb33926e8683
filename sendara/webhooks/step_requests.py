"""Queues the HTTP requests of automations' webhook steps, which are retried like any delivery.

Each such step has a webhook of its own, which no subscription list shows.
"""

import re
from collections.abc import Collection, Sequence
from typing import Annotated, Literal, NamedTuple

from pydantic import AfterValidator, BaseModel, StringConstraints

from sendara.accounts.caller import Caller
from sendara.db import Tx, to_json
from sendara.webhooks import deliveries, subscriptions

Method = Literal["GET", "POST", "PUT", "PATCH", "DELETE"]

_NAME = re.compile(r"[A-Za-z0-9!#$%&'*+.^_`|~-]{1,256}")
_OURS = {"host", "content-length", "transfer-encoding", "connection", "upgrade", "expect", "te"}


def check_header_name(name: str) -> str:
    if not _NAME.fullmatch(name):
        raise ValueError("is not a header's name")
    if name.lower() in _OURS:
        raise ValueError("is a header that Sendara sets")
    return name


def check_header_value(value: str) -> str:
    if not value.isprintable():
        raise ValueError("must be one line of text")
    return value


HeaderName = Annotated[str, AfterValidator(check_header_name)]
HeaderValue = Annotated[
    str, StringConstraints(max_length=10_000), AfterValidator(check_header_value)
]


class Header(BaseModel, frozen=True, extra="forbid"):
    name: HeaderName
    value: HeaderValue


class Target(NamedTuple):
    url: str
    method: Method
    headers: Sequence[Header]

    @property
    def content_type(self) -> str:
        given = (header.value for header in self.headers if header.name.lower() == "content-type")
        return next(given, "application/json").lower()


def queue(tx: Tx, owner: Caller, step_id: int, target: Target, bodies: Sequence[str]) -> list[int]:
    """Queues a webhook step's requests, one for each body, and returns the deliveries' ids.

    The step's earlier requests that are still waiting will also go to `target`, so correcting a
    wrong URL in the step corrects it for them too.
    """
    webhook_id = tx.value(
        """INSERT INTO webhooks (account_id, step_id, url, method, headers, event_types, secret,
                                 created_at)
           VALUES (:account, :step, :url, :method, :headers, '[]', '', :now)
           ON CONFLICT (step_id) DO UPDATE SET url = :url, method = :method, headers = :headers
           RETURNING id""",
        account=owner.account_id,
        step=step_id,
        url=target.url,
        method=target.method,
        headers=to_json({header.name: header.value for header in target.headers}),
        now=tx.now,
    )
    rows = [(webhook_id, deliveries.new_event_id(), "step", body) for body in bodies]
    return deliveries.add(tx, rows)


def cancel(tx: Tx, step_ids: Collection[int]) -> None:
    tx.run("UPDATE webhooks SET deleted = 1 WHERE step_id IN :ids", ids=step_ids)
    tx.wake(subscriptions.DELETED)
