from tests.support.clients.api import Api, picked


async def test_a_key_is_shown_once_and_stored_hashed(app):
    made = await app.create("/v1/keys", {"scope": None, "test_mode": None})
    picked(made, scope="send", test_mode=False, key_prefix=made["key"][:12])
    secret = made.pop("key")

    assert secret.startswith("sk_live_")
    assert (await app.get("/v1/keys"))["keys"][0] == made
    assert secret.encode() not in await app.stored_bytes()


async def test_rotating_and_revoking_end_a_secret_at_once(app):
    made = await app.create("/v1/keys", {"scope": "read"})
    old = Api(app.http, made["key"])
    await old.get("/v1/contacts")

    new = Api(app.http, (await app.post(f"/v1/keys/{made['id']}/rotate"))["key"])
    assert "401" in await old.refused("GET", "/v1/contacts")
    await new.get("/v1/contacts")

    await app.delete(f"/v1/keys/{made['id']}")
    assert "401" in await new.refused("GET", "/v1/contacts")
    assert "404" in await app.refused("POST", f"/v1/keys/{made['id']}/rotate")


async def test_a_test_key_cannot_get_hold_of_a_live_one(app):
    [live] = (await app.get("/v1/keys"))["keys"]
    tester = await app.client(test=True)

    assert (await tester.create("/v1/keys", {"test_mode": True}))["key"].startswith("sk_test_")
    assert "403" in await tester.refused("POST", "/v1/keys", {})
    assert "403" in await tester.refused("POST", f"/v1/keys/{live['id']}/rotate")
    assert "403" in await tester.refused("DELETE", f"/v1/keys/{live['id']}")
