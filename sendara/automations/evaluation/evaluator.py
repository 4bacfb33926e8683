"""Evaluates a condition for a batch of contacts or runs, and explains each result."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from pydantic_core import from_json

from sendara.audience.lists.segment_rules import Rules
from sendara.audience.lists.segment_sql import Query
from sendara.automations.evaluation import properties
from sendara.automations.model.conditions import (
    AllOf,
    AnyOf,
    Condition,
    ContactTest,
    MessageTest,
    Not,
    PropertyTest,
    Test,
    UrlTest,
)
from sendara.content import link_rewriting
from sendara.content.store import contents
from sendara.db import Tx, to_json

_MAX_EXPLANATION_LENGTH = 500
_RUNS_MESSAGES = """
    FROM run_log l JOIN runs r ON r.id = l.run_id JOIN steps s ON s.id = l.step_id
    JOIN messages m ON m.id = l.message_id OR m.copy_of = l.message_id"""
_WHICH = {None: "s.key = :key", "any": "m.channel = 'email'", "previous": "m.id = r.last_email_id"}


class Subject(NamedTuple):
    contact_id: int
    data: str | None = None  # the event's properties, as JSON
    run_id: int | None = None


class Evaluator:
    def __init__(self, tx: Tx, account_id: int, subjects: Sequence[Subject]) -> None:
        self._tx = tx
        self._account_id = account_id
        self._subjects = subjects
        self._answers: dict[str, list[bool]] = {}  # by each test's description

    def decide(self, condition: Condition) -> list[bool]:
        """Returns whether the condition holds for each contact or run in the batch, in order."""
        match condition:
            case Not():
                return [not answer for answer in self.decide(condition.part)]
            case AllOf() | AnyOf():
                combine = all if isinstance(condition, AllOf) else any
                return list(map(combine, zip(*map(self.decide, condition.parts), strict=True)))
        answers = self._answers[describe(condition)] = self._test(condition)
        return answers

    def explain(self, position: int) -> str:
        """Describes how each test evaluated so far came out for one member of the batch."""
        results = (
            f"{description}: {'yes' if answers[position] else 'no'}"
            for description, answers in self._answers.items()
        )
        return "; ".join(results)[:_MAX_EXPLANATION_LENGTH]

    @cached_property
    def _properties(self) -> list[Any]:
        return [from_json(subject.data or "{}") for subject in self._subjects]

    def _test(self, test: Test) -> list[bool]:
        if isinstance(test, PropertyTest):
            return [properties.holds(test, event) for event in self._properties]
        if isinstance(test, ContactTest):
            query = Query(self._tx, self._account_id)
            ids = query.among(
                query.matches(as_rules(test)), [subject.contact_id for subject in self._subjects]
            )
            return [subject.contact_id in ids for subject in self._subjects]
        run_ids = self._clicked(test, test.url) if test.url else self._reacted(test)
        return [subject.run_id in run_ids for subject in self._subjects]

    def _reacted(self, test: MessageTest) -> set[int]:
        """Returns the ids of the runs whose message a person opened or clicked, as `test` asks.

        Opens and clicks by bots do not count, as they never set `opened_at` or `clicked_at`.
        """
        time = "m.clicked_at" if test.was == "clicked" else "coalesce(m.opened_at, m.clicked_at)"
        sql = f"""SELECT l.run_id {_RUNS_MESSAGES}
                  WHERE l.run_id IN :ids AND {_WHICH[test.email]} AND {time} IS NOT NULL"""
        return set(
            self._tx.column(sql, ids=[subject.run_id for subject in self._subjects], key=test.step)
        )

    def _clicked(self, test: MessageTest, wanted: UrlTest) -> set[int]:
        rows = self._tx.all(
            f"""SELECT l.run_id, m.content_id, e.detail {_RUNS_MESSAGES}
                JOIN events e ON e.message_id = m.id
                WHERE l.run_id IN :ids AND {_WHICH[test.email]} AND e.type = 'clicked'""",
            ids=[subject.run_id for subject in self._subjects],
            key=test.step,
        )
        tags = {
            content_id: contents.load(self._tx, content_id).tracking.utm
            for content_id in {row[1] for row in rows}
        }
        fits = properties.TEXT_OPS[wanted.op]
        return {
            run_id
            for run_id, content_id, url in rows
            if fits(
                link_rewriting.remove_utm(url or "", tags[content_id]).lower(), wanted.value.lower()
            )
        }


def as_rules(test: ContactTest) -> Rules:
    return Rules.model_validate({"all": [test.contact]})


def describe(test: Test) -> str:
    if isinstance(test, PropertyTest):
        value = "" if test.value is None else f" {to_json(test.value)}"
        return f"the event's {test.path} {test.op}{value}"
    if isinstance(test, ContactTest):
        return f"the contact matches {test.contact.model_dump_json(exclude_defaults=True)}"
    which = {None: f'"{test.step}"', "any": "an email", "previous": "the previous email"}
    url = f" at a URL that {test.url.op} {to_json(test.url.value)}" if test.url else ""
    return f"{which[test.email]} was {test.was}{url}"
