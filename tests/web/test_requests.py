"""Tests the request handling that all routes share."""

import logging
import re

import pytest

from sendara.daemon import SURFACES
from tests.support.clients.api import Api, send_request

KEYED_ROUTES = [route for surface in SURFACES for route in surface.routes if route.scopes]


async def test_every_keyed_route_needs_a_key_with_its_scope(app):
    clients = {scope: await app.client(scope) for scope in ("send", "read")}
    for route in KEYED_ROUTES:
        path = re.sub(r"\{\w+\}", "x", route.path)
        response = await Api(app.http, "sk_live_wrong").request(route.method, path)
        assert (response.status_code, "unauthorized" in response.text.lower()) == (401, True)
        refusal = 401 if path.startswith("/api/v1/") else 403
        for scope, client in clients.items():
            status = (await client.request(route.method, path)).status_code
            assert (status == refusal) == (scope not in route.scopes), (route.path, scope)


@pytest.mark.parametrize("header", ["", "Bearer", "Basic abc", "Bearer é".encode()])
async def test_a_malformed_authorization_is_a_401(app, header):
    response = await app.http.get("/v1/keys", headers={"Authorization": header})
    assert (response.status_code, response.json()["error"]["code"]) == (401, "unauthorized")


async def test_unknown_routes_and_methods_get_the_envelope_and_nothing_redirects(app):
    assert "404 not_found" in await app.refused("GET", "/v1/nothing")
    assert "405 method_not_allowed" in await app.refused("PATCH", "/v1/keys")
    assert await app.get("/v1/contacts/") == {"contacts": []}


async def test_every_response_has_its_own_request_id(app):
    responses = [
        await app.request("GET", path) for path in ("/v1/keys", "/nothing", "/healthz", "/u/x")
    ]
    assert len({response.headers["X-Request-Id"] for response in responses}) == 4


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        (b"{", "body: is not valid JSON"),
        (b'"text"', "body: must be an object"),
        (b'{"email": "\xff"}', "body: is not valid JSON"),
        (rb'{"first_name": "\ud800"}', "body: is not valid JSON"),
        (rb'{"first_name": "a\u0000"}', "first_name: must not hold a NUL"),
        (rb'{"attributes": {"a\u0000": 1}}', "attributes: must not hold a NUL"),
        (b'{"attributes": {"n": NaN}}', "body: is not valid JSON"),
        (b'{"attributes": {"n": [1e999]}}', "attributes.n[0]: is too large"),
        (b'{"attributes": {"n": ' + b"[" * 50 + b"]" * 50 + b"}}", "nested more than 32 deep"),
        (b"[" * 100_000, "body: is not valid JSON"),
    ],
    ids=lambda value: ascii(value[:30]),
)
async def test_a_broken_body_is_a_400_that_names_the_cause(app, body, complaint):
    error = await app.refused("POST", "/v1/contacts", content=body)
    assert error.startswith("400 invalid_request")
    assert complaint in error


async def test_a_body_past_the_limit_is_refused_with_or_without_a_length(app):
    async def chunks():
        for _ in range(20):
            yield b" " * 100_000

    for content in (b" " * 2_000_000, chunks()):
        assert "413 payload_too_large" in await app.refused("POST", "/v1/contacts", content=content)


async def test_the_rate_limit_is_a_sliding_second_over_all_of_an_accounts_keys(app, relay):
    await app.restart(limits={"requests_per_second": 2})
    test_key, stranger = await app.client(test=True), await app.client(account="other")
    first = await app.request("GET", "/v1/keys")
    await app.advance(seconds=0.6)
    await test_key.get("/v1/keys")
    over = await app.request("POST", "/v1/send", json=send_request())

    assert (first.headers["X-RateLimit-Limit"], first.headers["X-RateLimit-Remaining"]) == (
        "2",
        "1",
    )
    assert int(first.headers["X-RateLimit-Reset"]) == app.clock.now() // 1000 + 1
    assert (over.json()["error"]["code"], over.headers["Retry-After"]) == (
        "rate_limit_exceeded",
        "1",
    )
    await stranger.get("/v1/keys")
    await app.advance(seconds=0.4)
    assert await app.messages() == []
    assert "429" in await app.refused("GET", "/v1/keys")


async def test_a_browser_on_another_site_may_call_and_read_the_limits(app):
    origin = {"Origin": "https://app.example.com"}
    preflight = await app.http.options("/v1/send", headers=origin)
    response = await app.request("GET", "/v1/keys", headers=origin)
    assert "Authorization" in preflight.headers["Access-Control-Allow-Headers"]
    assert "X-RateLimit-Reset" in response.headers["Access-Control-Expose-Headers"]


@pytest.mark.parametrize(
    ("trusted", "client"),
    [([], "192.0.2.7"), (["10.0.0.1"], "192.0.2.7"), (["192.0.2.0/24"], "203.0.113.9")],
)
async def test_only_a_trusted_proxy_may_name_the_client(app, caplog, trusted, client):
    await app.restart(server={"trusted_proxies": trusted})
    with caplog.at_level(logging.INFO, "sendara"):
        await app.http.get("/healthz", headers={"X-Forwarded-For": "198.51.100.1, 203.0.113.9"})
    assert [r.fields["client"] for r in caplog.records if r.msg == "request"] == [client]
