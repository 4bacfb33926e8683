"""Compiles segment rules and list membership to parameterised SQL.

In that SQL, `c` is the alias of the contacts table. Every condition is true or false, never null,
so a rule and its negation together cover everyone.
"""

from collections.abc import Collection, Sequence
from datetime import UTC, date, timedelta, tzinfo
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

from sendara.accounts import accounts
from sendara.audience.consent.suppressions import IS_SUPPRESSED
from sendara.audience.contacts.attribute_index import canonical
from sendara.audience.lists import segment_rules as language
from sendara.audience.lists.segment_rules import (
    Activity,
    AttributeTest,
    Condition,
    FieldTest,
    HasTag,
    OnList,
    Rules,
)
from sendara.core.clock import local_date, start_of
from sendara.core.errors import invalid
from sendara.core.ids import Kind
from sendara.db import Tx, like_literal

# SQLite's parser has a fixed stack, which each level of brackets uses some of.
_MAX_DEPTH = 5
_ONE_DAY = timedelta(days=1)
_ORDERINGS = {"gt": ">", "gte": ">=", "lt": "<", "lte": "<="}
_PATTERNS = {"contains": "%{}%", "starts_with": "{}%", "ends_with": "%{}"}
_HAS_LEFT = (
    "EXISTS (SELECT 1 FROM list_opt_outs WHERE list_id = {} AND address_hash = c.email_hash)"
)
_TEXT_COLUMNS = {
    "email": "coalesce(c.email_lower, '')",
    "first_name": "c.first_name_lower",
    "last_name": "c.last_name_lower",
    "phone_number": "coalesce(c.phone_number, '')",
    "email_consent": f"CASE WHEN {IS_SUPPRESSED} THEN 'suppressed' ELSE c.email_consent END",
}


class Query:
    """Builds the conditions of one SQL query about contacts, and collects their parameters."""

    def __init__(self, tx: Tx, account_id: int) -> None:
        self.parameters: dict[str, Any] = {"account": account_id}
        self.lists_used: set[int] = set()
        self.broadcasts_used: set[str] = set()
        self.uses_activity = False
        self._tx = tx
        self._account_id = account_id
        self._expanding: list[int] = []
        self._conditions = 0

    def matches(self, rules: Rules, depth: int = 0) -> str:
        if depth > _MAX_DEPTH:
            raise invalid("segment_rules", f"are nested more than {_MAX_DEPTH} deep")
        tests = [self._holds(HasTag(tag=tag), depth) for tag in rules.tags]
        for name, value in rules.attributes.items():
            self._count()
            tests.append(self._attribute_has(name, f"value = {self._bind(canonical(value))}"))
        tests += [self._holds(condition, depth) for condition in rules.all_of]
        if rules.any_of:
            tests.append(
                f"({' OR '.join(self._holds(condition, depth) for condition in rules.any_of)})"
            )
        if rules.negated is not None:
            tests.append(f"NOT {self._holds(rules.negated, depth)}")
        return f"({' AND '.join(tests) or 'TRUE'})"

    def is_member(self, list_id: int, rules: Rules | None, depth: int = 0) -> str:
        """Returns SQL that tests whether the contact is on the list or segment.

        Someone who opted out of it on the unsubscribe page is not a member, even if they match the
        segment's rules.
        """
        if list_id in self._expanding:
            raise invalid("segment_rules", "make a list depend on itself")
        bound = self._bind(list_id)
        belongs = (
            f"EXISTS (SELECT 1 FROM list_members WHERE list_id = {bound} AND contact_id = c.id)"
        )
        if rules is not None:
            self._expanding.append(list_id)
            belongs = self.matches(rules, depth)
            self._expanding.pop()
        return f"({belongs} AND NOT {_HAS_LEFT.format(bound)})"

    def was_ever_member(self, list_id: int, rules: Rules | None) -> str:
        return f"({self.is_member(list_id, rules)} OR {_HAS_LEFT.format(self._bind(list_id))})"

    def was_born_on(self, days: Sequence[str]) -> str:
        """Returns SQL that tests whether the contact's birthday is one of `days` (MM-DD)."""
        return self._attribute_has("birthdate", f"substr(text, 6, 5) IN {self._bind(days)}")

    def among(self, condition: str, contact_ids: Collection[int]) -> set[int]:
        """Returns the ids of the given contacts that meet an SQL condition built by this query."""
        sql = f"SELECT c.id FROM contacts c WHERE c.id IN :ids AND {condition}"
        return set(self._tx.column(sql, ids=contact_ids, **self.parameters))

    def _holds(self, condition: Condition, depth: int) -> str:
        self._count()
        match condition:
            case Rules():
                return self.matches(condition, depth + 1)
            case HasTag(tag=tag, ignore_case=ignore_case):
                column, tag = ("tag_lower", tag.lower()) if ignore_case else ("tag", tag)
                return f"""EXISTS (SELECT 1 FROM contact_tags
                                   WHERE contact_id = c.id AND {column} = {self._bind(tag)})"""
            case OnList():
                return self._on_list(condition, depth + 1)
            case Activity():
                return self._activity(condition)
            case AttributeTest() | FieldTest():
                if condition.op == "neq":
                    return f"(NOT {self._compare(condition, 'eq')})"
                return self._compare(condition, condition.op)

    def _compare(self, test: AttributeTest | FieldTest, op: str) -> str:
        if isinstance(test, AttributeTest):
            return self._attribute(test.attribute, op, test.value)
        return self._field(test.field, op, test.value)

    def _on_list(self, condition: OnList, depth: int) -> str:
        row = self._tx.one(
            "SELECT id, rules FROM lists WHERE id = :id AND account_id = :account AND deleted = 0",
            id=self._tx.keyring.ids.decode(Kind.LIST, condition.list_id),
            account=self._account_id,
        )
        if row is None:
            raise invalid("segment_rules", f"{condition.list_id[:60]} names no list")
        self.lists_used.add(row["id"])
        rules = None if row["rules"] is None else Rules.model_validate_json(row["rules"])
        return self.is_member(row["id"], rules, depth)

    def _activity(self, condition: Activity) -> str:
        self.uses_activity, since = True, 0
        if condition.within_days is not None:
            since = start_of(self._today - condition.within_days * _ONE_DAY, self._zone)
        tests = f"m.{condition.activity}_at >= {self._bind(since)}"
        if condition.broadcast_id is not None:
            self.broadcasts_used.add(condition.broadcast_id)
            number = self._tx.keyring.ids.decode(Kind.BROADCAST, condition.broadcast_id)
            tests += f" AND s.source = 'broadcast' AND s.source_key = {self._bind(str(number))}"
        return f"""EXISTS (SELECT 1 FROM messages m CROSS JOIN streams s
                           WHERE m.contact_id = c.id AND s.id = m.stream_id AND {tests})"""

    def _field(self, name: str, op: str, value: Any) -> str:
        if name in language.TIME_FIELDS:
            return self._during(f"c.{name}", op, value, self._zone)
        return self._text(_TEXT_COLUMNS[name], op, value)

    def _attribute(self, name: str, op: str, value: Any) -> str:
        if op in _ORDERINGS:
            test = f"number {_ORDERINGS[op]} {self._bind(float(value))}"
        elif op in language.DATE_OPS + language.SPAN_OPS:
            zoned = self._during("instant", op, value, self._zone)
            test = f"({zoned} OR {self._during('local_time', op, value, UTC)})"
        elif op == "exists":
            test = """value NOT IN ('null', '""')"""
        elif op in _PATTERNS or isinstance(value, str):
            test = self._text("text", op, value)
        else:
            values = value if op == "in" else [value]
            texts = self._text("text", "in", [value for value in values if isinstance(value, str)])
            test = f"({texts} OR value IN {self._bind([canonical(value) for value in values])})"
        return self._attribute_has(name, test)

    def _attribute_has(self, name: str, test: str) -> str:
        return f"""EXISTS (SELECT 1 FROM contact_attributes
                           WHERE contact_id = c.id AND name = {self._bind(name)} AND {test})"""

    def _text(self, column: str, op: str, value: Any) -> str:
        if op == "exists":
            return f"({column} != '')"
        if op == "in":
            return f"({column} IN {self._bind([item.lower() for item in value])})"
        if op == "eq":
            return f"({column} = {self._bind(value.lower())})"
        pattern = _PATTERNS[op].format(like_literal(value.lower()))
        return f"({column} LIKE {self._bind(pattern)} ESCAPE '\\')"

    def _during(self, column: str, op: str, value: Any, zone: tzinfo) -> str:
        first = last = self._today if op in language.SPAN_OPS else date.fromisoformat(value)
        if op == "within_days":
            first -= value * _ONE_DAY
        elif op == "within_next_days":
            last += value * _ONE_DAY
        start, end = self._bind(start_of(first, zone)), self._bind(start_of(last + _ONE_DAY, zone))
        if op == "before":
            return f"({column} < {start})"
        if op == "after":
            return f"({column} >= {end})"
        return f"({column} >= {start} AND {column} < {end})"

    @cached_property
    def _zone(self) -> tzinfo:
        return ZoneInfo(accounts.get(self._tx, self._account_id).timezone)

    @property
    def _today(self) -> date:
        return local_date(self._tx.now, self._zone)

    def _bind(self, value: Any) -> str:
        name = f"p{len(self.parameters)}"
        self.parameters[name] = value
        return f":{name}"

    def _count(self) -> None:
        self._conditions += 1
        if self._conditions > language.MAX_CONDITIONS:
            raise invalid("segment_rules", f"have over {language.MAX_CONDITIONS} conditions")


def has_left(list_ids: Collection[int]) -> str:
    """Returns SQL that tests whether the contact `c` has opted out of any of the lists."""
    if not list_ids:
        return "FALSE"
    numbers = ", ".join(str(int(list_id)) for list_id in sorted(list_ids))
    return f"""EXISTS (SELECT 1 FROM list_opt_outs
                       WHERE list_id IN ({numbers}) AND address_hash = c.email_hash)"""


def check(tx: Tx, account_id: int, rules: Rules) -> None:
    """Validates new segment rules, and raises if they are invalid or name an unknown broadcast.

    In rules that are already stored, a deleted broadcast simply matches nobody.
    """
    query = Query(tx, account_id)
    query.matches(rules)
    _check_broadcasts(tx, account_id, query)


def count(tx: Tx, account_id: int, rules: Rules) -> int:
    query = Query(tx, account_id)
    matches = query.matches(rules)
    _check_broadcasts(tx, account_id, query)
    sql = f"SELECT count(*) FROM contacts c WHERE c.account_id = :account AND {matches}"
    return int(tx.value(sql, **query.parameters))


def _check_broadcasts(tx: Tx, account_id: int, query: Query) -> None:
    for public_id in query.broadcasts_used:
        number = tx.keyring.ids.decode(Kind.BROADCAST, public_id) or 0
        # A broadcast that was sent and then deleted is still known by its stream.
        if not tx.one(
            """SELECT 1 FROM broadcasts WHERE id = :id AND account_id = :account
               UNION ALL SELECT 1 FROM streams
               WHERE account_id = :account AND source = 'broadcast' AND source_key = :key""",
            id=number,
            key=str(number),
            account=account_id,
        ):
            raise invalid("segment_rules", f"{public_id[:60]} names no broadcast")
