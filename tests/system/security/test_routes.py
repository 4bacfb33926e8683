"""Walks the table of routes, with a request that is known to work for each."""

import re

from sendara.accounts import keys
from sendara.accounts.caller import Caller
from sendara.accounts.keys import Permission, Scope
from tests.support.clients.api import Api
from tests.support.fixtures.examples import KEYED, ROUTES, examples, name_of
from tests.support.harness.sampling import sample
from tests.support.harness.soak import scaled

# These need what the furnished account lacks, and say so once they have found their thing.
NOT_READY = {
    "POST /v1/billing/checkout": 400,
    "POST /v1/billing/portal": 400,
    "POST /v1/contacts/imports/{id}/cancel": 409,
    "POST /v1/flows/{id}/runs/{run_id}/retry": 409,
}
# Each of these shows only what is public, or has a token or a signature in place of a key.
OPEN = re.compile(
    r"(GET|POST) (/v1/public/.*|/\w+/\{(token|code)\})"
    r"|GET (/healthz|/docs|/openapi.json|/v1/assets/\{id\}|/v1/bimi/\{domain\}/logo.svg)"
)
# A key with the scope `read` may post these, since they are questions.
QUESTIONS = {
    "POST /v1/contacts/segments/preview",
    "POST /v1/flows/{id}/simulate",
    "POST /v1/templates/{id}/render",
}


def test_only_what_is_meant_to_be_open_needs_no_key():
    assert [r.path for r in ROUTES if not r.scopes and not OPEN.fullmatch(name_of(r))] == []


def test_a_read_key_may_only_ask():
    posts = {name_of(r) for r in KEYED if Scope.READ in r.scopes and r.method != "GET"}
    assert posts == QUESTIONS


async def test_every_example_works_and_no_question_changes_a_row(app, checkpoint, resources):
    """If an example did not work, its refusal in the other tests would prove nothing."""
    failed = {}
    for example in examples(resources, KEYED):
        response = await example.ask(app)
        if not response.is_success:
            failed[repr(example)] = response.status_code
        if example.route.method == "GET" or repr(example) in QUESTIONS:
            # That one tries a write, as the health check does.
            assert not checkpoint.has_changed() or repr(example) == "GET /metrics", example
        await checkpoint.reset()
    assert failed == NOT_READY


async def test_no_route_serves_a_key_that_is_missing_withdrawn_or_out_of_scope(
    app, checkpoint, resources
):
    revoked, rotated = [await app.create("/v1/keys", {"scope": "admin"}) for _ in range(2)]
    await app.delete(f"/v1/keys/{revoked['id']}")
    await app.post(f"/v1/keys/{rotated['id']}/rotate")
    strangers = [app.key[:-1], revoked["key"], rotated["key"]]
    scoped = {scope: await app.client(scope) for scope in (Scope.SEND, Scope.READ)}
    limited = {permission: await limited_client(app, permission) for permission in Permission}
    await app.settle()
    before = checkpoint.rows()
    for example in examples(resources, KEYED):
        route = example.route
        for secret in ["", *sample(strangers, scaled(0.1, 1), example)]:
            assert (await example.ask(Api(app.http, secret))).status_code == 401, example
        restricted = [client for scope, client in scoped.items() if scope not in route.scopes]
        others = [client for one, client in limited.items() if one is not route.permission]
        restricted += sample(others, 1 if route.permission else scaled(0.1, 1), example)
        for client in restricted:
            response = await example.ask(client)
            assert response.status_code == (401 if route.permission else 403), example
    assert checkpoint.rows() == before


async def limited_client(app, permission):
    def make(tx):
        return keys.create(tx, Caller(1), None, test_mode=False, name="", permissions=[permission])

    return Api(app.http, (await app.db.write(make))[1])
