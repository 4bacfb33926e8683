"""Registers the relays from the settings, and stores each one's id and current condition."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from pydantic import BaseModel

from sendara.config import RelaySettings
from sendara.core.clock import DAY, HOUR, Instant
from sendara.core.errors import SetupError
from sendara.db import Tx
from sendara.delivery.relays import quotas
from sendara.delivery.relays.quotas import Quota
from sendara.formats.addresses import Channel
from sendara.sending import streams
from sendara.sending.queue.claiming import Route
from sendara.sending.streams import Lane


class RelayScope(BaseModel, frozen=True):
    """Describes which mail a relay may carry, by channel, lane and sender domain."""

    channel: Channel | None = Channel.EMAIL
    lane: Lane | None = None
    domains: frozenset[str] = frozenset()

    @classmethod
    def of(cls, relay: RelaySettings, channel: Channel | None) -> Self:
        lane = Lane(relay.lane) if relay.lane else None
        return cls(channel=channel, lane=lane, domains=frozenset(relay.domains))

    def covers(self, route: Route, relay_id: int | None) -> bool:
        """Returns whether the relay may carry mail with this route.

        `relay_id` is None for the sandbox and the built-in inbox. They take a stream's mail even if
        the stream is restricted to particular relays.
        """
        return (
            self.channel in (None, route.channel)
            and self.lane in (None, route.lane)
            and (not self.domains or route.sender_domain in self.domains)
            and (relay_id is None or route.relay_ids is None or relay_id in route.relay_ids)
        )


@dataclass(frozen=True, slots=True)
class Limits:
    """Holds a relay's rate and quota: the lower of what the settings and the provider allow.

    Zero means no limit.
    """

    per_second: float = 0
    quota: Quota = Quota()  # noqa: RUF009 (it is frozen)
    notice: str | None = None  # what else the provider says of the account

    @classmethod
    def of(cls, relay: RelaySettings) -> Self:
        return cls(relay.max_per_second, Quota(relay.max_per_hour, relay.max_per_day))


class Condition(BaseModel, frozen=True):
    """Holds a relay's stored limits, fault and back-offs (the `resting_` fields)."""

    limits: Limits = Limits()
    fault: str | None = None
    resting_until: Instant = 0
    resting_streams: dict[int, Instant] = {}
    slowed_to: float | None = None  # messages a second, after a throttling reply


@dataclass(frozen=True, slots=True)
class Relay:
    id: int
    name: str
    reach: RelayScope
    condition: Condition

    @property
    def fault(self) -> str | None:
        return self.condition.fault


@dataclass(frozen=True, slots=True)
class Overview:
    """Summarises a relay's recent volume, current rate and back-off, for display."""

    relay: Relay
    last_hour: int
    last_day: int
    per_second: float | None
    resting_until: Instant | None
    notice: str | None


def register(tx: Tx, settings: Mapping[Channel, Sequence[RelaySettings]]) -> dict[str, int]:
    """Stores the configured relays at start-up, and returns their ids by name.

    Every back-off is cleared, since a restart may have brought corrected settings.
    """
    has_lost_all = not settings[Channel.EMAIL] and configured(tx, Channel.EMAIL)
    if has_lost_all and (queued := sum(streams.backlog(tx, Channel.EMAIL).values())):
        raise SetupError(
            f"{queued} messages are waiting for a relay, but the settings name none any more. They "
            "would end up in the built-in inbox, so Sendara will not start. Put [[relays]] back."
        )
    tx.run("UPDATE relays SET configured = 0")
    pairs = ((channel, relay) for channel, group in settings.items() for relay in group)
    for channel, relay in pairs:
        tx.run(
            """INSERT INTO relays (name, configured, reach, condition)
               VALUES (:name, 1, :reach, :condition) ON CONFLICT (name)
               DO UPDATE SET configured = 1, reach = :reach, condition = :condition""",
            name=relay.name,
            reach=RelayScope.of(relay, channel).model_dump_json(),
            condition=Condition(limits=Limits.of(relay)).model_dump_json(),
        )
    return {relay.name: relay.id for relay in configured(tx)}


def configured(tx: Tx, channel: Channel | None = None) -> list[Relay]:
    rows = tx.all("SELECT id, name, reach, condition FROM relays WHERE configured = 1 ORDER BY id")
    found = (
        Relay(
            number,
            name,
            RelayScope.model_validate_json(reach),
            Condition.model_validate_json(state),
        )
        for number, name, reach, state in rows
    )
    return [relay for relay in found if channel in (None, relay.reach.channel)]


def overview(tx: Tx) -> list[Overview]:
    return [_overview(tx, relay) for relay in configured(tx)]


def names(tx: Tx) -> dict[int, str]:
    """Returns every relay's name by id, including relays that are no longer in the settings."""
    return {row[0]: row[1] for row in tx.all("SELECT id, name FROM relays ORDER BY id")}


def report(tx: Tx, relay_id: int, condition: Condition) -> None:
    tx.update("relays", relay_id, condition=condition.model_dump_json())


def _overview(tx: Tx, relay: Relay) -> Overview:
    condition, limits = relay.condition, relay.condition.limits
    return Overview(
        relay=relay,
        last_hour=quotas.used(tx, relay.id, HOUR)[0],
        last_day=quotas.used(tx, relay.id, DAY)[0],
        per_second=round(condition.slowed_to or limits.per_second, 2) or None,
        resting_until=condition.resting_until if condition.resting_until > tx.now else None,
        notice=limits.notice or ("Slowed by throttling." if condition.slowed_to else None),
    )
