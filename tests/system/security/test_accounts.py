"""Every example is tried with one of its own ids swapped for another account's."""

import re
from typing import get_args

from pydantic import BaseModel

from tests.support.fixtures.examples import KEYED, examples
from tests.support.harness.soak import SOAKING

ID_FIELD = re.compile(r"(.*_)?ids?|.*IDs?")
# The caller makes these up, or they are only ever shown, or all accounts share what they name.
FOREIGN = {"temporaryID", "eventID", "content_id", "contentID", "email_server_ids"}
# These succeed with an id that names nothing: they filter, work on sets or may be repeated.
PASSED_OVER = {
    ("GET /v1/messages", "broadcast_id"),
    ("DELETE /api/automations/{id}", "id"),
    ("POST /v1/send/batch", "template_id"),
    ("POST /v1/contacts/bulk", "ids"),
    ("POST /api/contacts/tags", "contactIDs"),
    ("DELETE /api/contacts/tags", "contactIDs"),
}
SHARED_TABLES = ("relays", "relay_usage")


def fields_of(kind, seen):
    if isinstance(kind, type) and issubclass(kind, BaseModel) and kind not in seen:
        seen.add(kind)
        for name, field in kind.model_fields.items():
            yield field.alias or name
            yield from fields_of(field.annotation, seen)
    for inner in get_args(kind):
        yield from fields_of(inner, seen)


def swaps(own, theirs):
    """Yields each example with one id replaced by the other account's.

    The two accounts' examples differ only in their resources. An email address belongs to neither.
    """
    ids = [value for value in vars(own).values() if value not in (own.email, own.name)]
    for example, other in zip(examples(own, KEYED), examples(theirs, KEYED), strict=True):
        for (keys, value), (_, their_value) in zip(example.places(), other.places(), strict=True):
            if value != their_value and value in ids:
                yield example.changed(keys, their_value), keys, their_value


async def test_no_route_takes_shows_or_changes_another_accounts_things(app, checkpoint, relay):
    victim = await app.client(
        account="victim", default_from="a@theirmark.test", postal_address="2 Side St"
    )
    theirs = await checkpoint.populate(victim, "theirmark")
    their_rows = {row for row in checkpoint.rows() if row[0] not in SHARED_TABLES}
    own = await checkpoint.populate(app, "ownmark")
    mailed = len(relay.received)

    async def try_out(example, asked_for=""):
        response = await example.ask(app)
        await app.settle()
        assert "theirmark" not in response.text.replace(asked_for, ""), example
        assert not checkpoint.has_changed() or their_rows <= checkpoint.rows(), example
        await checkpoint.reset()
        return response

    for example in examples(own, KEYED):
        if SOAKING or example.route.method == "GET":
            await try_out(example)
    taken, tried = set(), set()
    for example, keys, value in swaps(own, theirs):
        field = [key for key in keys if isinstance(key, str)][-1]
        tried |= {(repr(example), field), field}
        response = await try_out(example, str(value).partition("@")[2] or str(value))
        assert response.status_code < 500, (example, keys)
        if response.is_success and value != theirs.sender:
            taken.add((repr(example), field))
    assert taken == PASSED_OVER
    # Their sender may stand in a draft, but no mail goes out under it.
    assert [mail for mail in relay.received[mailed:] if b"theirmark" in mail.raw] == []

    models = [model for route in KEYED for model in (route.body, route.query)]
    fields = {name for model in models for name in fields_of(model, set())}
    assert {name for name in fields if ID_FIELD.fullmatch(name)} - tried - FOREIGN == set()
    in_paths = {(f"{r.method} {r.path}", n) for r in KEYED for n in re.findall(r"{(\w+)}", r.path)}
    assert {name for _, name in in_paths - tried} == {"position", "productID"}
