"""Works out which list opt-outs apply to a mail through the rules of its segments.

If a segment's rules name a broadcast, mail to the segment leaves out everyone who has opted out of
one of that broadcast's lists.

If the rules exclude a list, the mail also leaves out everyone who has opted out of that list.
Otherwise, opting out of it would bring them more mail.

Both hold however deeply the rules and segments are nested.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

from pydantic import BaseModel

from sendara.audience.lists import lists, members, segment_sql
from sendara.audience.lists.lists import ContactList
from sendara.audience.lists.segment_rules import Activity, Condition, OnList, Rules
from sendara.core.ids import Kind
from sendara.db import Tx


class Audience(BaseModel, frozen=True):
    """Names a mail's audience: the members of some lists, less those of the excluded lists.

    Recipients that a request gives inline are not part of it.
    """

    list_id: int | None = None
    more_list_ids: tuple[int, ...] = ()
    excluded_list_ids: tuple[int, ...] = ()

    @property
    def included_list_ids(self) -> tuple[int, ...]:
        first = () if self.list_id is None else (self.list_id,)
        return tuple(dict.fromkeys(first + self.more_list_ids))

    @property
    def every_list_id(self) -> set[int]:
        return {*self.included_list_ids, *self.excluded_list_ids}


class Sources(BaseModel, frozen=True):
    """Holds the lists that an audience depends on. A broadcast stores them when it starts."""

    # For each included list, the other lists whose opt-outs apply to it.
    inherited: dict[int, frozenset[int]]
    avoided: frozenset[int]  # whoever left one of these is left out, whichever list they are on
    every: frozenset[int]


def of(tx: Tx, audience: Audience) -> Sources:
    inherited, avoided, every = {}, set(), set()
    for list_id in audience.included_list_ids:
        walk = _Walk(tx)
        walk.through_list(list_id, is_avoided=False)
        inherited[list_id] = frozenset(walk.kept)
        every |= walk.named | walk.kept
    for list_id in audience.excluded_list_ids:
        walk = _Walk(tx)
        walk.through_list(list_id, is_avoided=True)
        avoided |= walk.kept
        every |= walk.named | walk.kept
    return Sources(inherited=inherited, avoided=frozenset(avoided), every=frozenset(every))


def leavers(tx: Tx, sources: Sources, people: Mapping[int, int | None]) -> set[int]:
    """Returns the address hashes of the people who must not get the mail due to a list opt-out.

    `people` maps each address hash to its contact id, or to None. Someone who opted out of one of
    the mail's lists still gets the mail if they are on another of the mail's lists.
    """
    left = defaultdict(set)
    for address_hash, list_id in tx.all(
        """SELECT address_hash, list_id FROM list_opt_outs
           WHERE list_id IN :lists AND address_hash IN :hashes""",
        lists=sources.every,
        hashes=list(people),
    ):
        left[address_hash].add(list_id)
    out = set(left)
    for source in _existing(tx, sources.inherited) if left else ():
        barring = sources.avoided | sources.inherited[source.id]
        free = {
            address_hash: people[address_hash] or 0
            for address_hash in out
            if left[address_hash].isdisjoint(barring)
        }
        listed = members.among(tx, [source], list(free.values()))
        out -= {address_hash for address_hash, contact_id in free.items() if contact_id in listed}
    return out


def leavers_among(tx: Tx, list_id: int, contact_ids: Collection[int]) -> set[int]:
    """Returns those of the contacts who must be left out of a segment for an earlier opt-out.

    These are the contacts who left any list that the segment's rules depend on.
    """
    kept = of(tx, Audience(list_id=list_id)).inherited[list_id]
    sql = f"SELECT c.id FROM contacts c WHERE c.id IN :ids AND {segment_sql.has_left(kept)}"
    return set(tx.column(sql, ids=contact_ids)) if kept else set()


def _existing(tx: Tx, list_ids: Collection[int]) -> list[ContactList]:
    """Returns those of the given lists that are not deleted, or are deleted but still pinned.

    Any other deleted list has lost its members, and its rules may name lists that are gone.
    """
    sql = "SELECT id FROM lists WHERE id IN :ids AND (deleted = 0 OR pins > 0)"
    return lists.pinned(tx, tx.column(sql, ids=list(list_ids)))


class _Walk:
    """Follows a list's rules into the lists and broadcasts that they name."""

    def __init__(self, tx: Tx) -> None:
        self.named: set[int] = set()
        self.kept: set[int] = set()  # the lists whose opt-outs hold for the mail
        self._tx = tx
        self._seen: set[tuple[int, bool]] = set()
        self._broadcasts: set[int] = set()

    def through_list(self, list_id: int, *, is_avoided: bool) -> None:
        if (list_id, is_avoided) in self._seen:
            return
        self._seen.add((list_id, is_avoided))
        (self.kept if is_avoided else self.named).add(list_id)
        ids = self._tx.keyring.ids
        for source in lists.pinned(self._tx, [list_id]):
            for condition, is_negated in _conditions(source.rules or Rules(), is_avoided):
                if isinstance(condition, OnList):
                    nested = ids.decode(Kind.LIST, condition.list_id) or 0
                    self.through_list(nested, is_avoided=is_negated)
                elif isinstance(condition, Activity) and condition.broadcast_id:
                    number = ids.decode(Kind.BROADCAST, condition.broadcast_id) or 0
                    self._through_broadcast(source.account_id, number)

    def _through_broadcast(self, account_id: int, broadcast_id: int) -> None:
        """Collects the lists that a broadcast was sent to.

        They are read from the broadcast's stream, which records them as they were when sending
        started, and which stays when the broadcast is deleted.
        """
        if broadcast_id in self._broadcasts:
            return
        self._broadcasts.add(broadcast_id)
        stream = self._tx.one(
            """SELECT list_id, list_sources FROM streams
               WHERE account_id = :account AND source = 'broadcast' AND source_key = :key""",
            account=account_id,
            key=str(broadcast_id),
        )
        if stream and stream["list_sources"]:
            self.kept |= Sources.model_validate_json(stream["list_sources"]).every
            return
        list_ids = {stream["list_id"]} if stream and stream["list_id"] else set()
        sql = "SELECT audience FROM broadcasts WHERE id = :id"
        if audience := self._tx.value(sql, id=broadcast_id):
            list_ids |= Audience.model_validate_json(audience).every_list_id
        for list_id in list_ids:
            self.through_list(list_id, is_avoided=True)


def _conditions(condition: Condition, is_negated: bool) -> Iterator[tuple[Condition, bool]]:
    """Yields each single condition, and whether it stands under an odd number of negations."""
    if not isinstance(condition, Rules):
        yield condition, is_negated
        return
    for inner in (*condition.all_of, *(condition.any_of or ())):
        yield from _conditions(inner, is_negated)
    if condition.negated is not None:
        yield from _conditions(condition.negated, not is_negated)
