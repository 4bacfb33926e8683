"""Each place that takes a token is given the same claims, signed for every other purpose."""

from sendara.content.links import PATHS
from sendara.core.tokens import Purpose, Tokens
from tests.support.fakes.push import Browser
from tests.support.fixtures.examples import ROUTES


async def mailed_tokens(app, resources, relay):
    """Returns a real token for each path that takes one."""
    html = '<a href="https://example.com/">Go</a> {{web_version_url}}'
    await app.broadcast(["reader@example.com"], body_html=html)
    await app.http.post(
        f"/v1/public/forms/{resources.slug}/submit", json={"email": "n@example.com"}
    )
    await app.settle()
    words = " ".join(f"{mail.text} {mail.html}" for mail in relay.received).replace('"', " ")
    urls = [word.partition("<")[0] for word in words.split()]
    tokens = {Purpose.PUSH_REPORT: app.db.keyring.tokens.sign(Purpose.PUSH_REPORT, 1)}
    for purpose, path in PATHS.items():
        if found := [url for url in urls if f".test{path}" in url]:
            tokens[purpose] = found[-1].rpartition("/")[2]
    return tokens


async def test_a_token_works_for_its_own_purpose_only(app, checkpoint, resources, relay, receiver):
    tokens, real = app.db.keyring.tokens, await mailed_tokens(app, resources, relay)
    ticket = await app.create(f"/v1/contacts/{resources.contact}/push-ticket", None)
    page = await app.get("/api/contacts", limit=1)
    real |= {
        Purpose.PUSH_SIGNUP: ticket["ticket"],
        Purpose.CURSOR: page["paging"]["cursors"]["after"],
    }
    checkpoint.keep()

    def by_path(route, path):
        body = {"what": "shown"} if route.body else None
        return lambda token: app.http.request(route.method, path + token, json=body)

    def subscribe(token):
        body = Browser(receiver.url).subscription | {"ticket": token}
        return app.http.post("/v1/public/push/subscribe", json=body)

    purposes = {f"{path}{{token}}": (purpose, path) for purpose, path in PATHS.items()}
    places = [
        (purposes[route.path][0], by_path(route, purposes[route.path][1]))
        for route in ROUTES
        if "{token}" in route.path
    ]
    places += [
        (Purpose.PUSH_SIGNUP, subscribe),
        (Purpose.CURSOR, lambda token: app.request("GET", f"/api/contacts?after={token}")),
    ]
    for own, use in places:
        claims = tokens.verify(own, real[own])
        signers = [(tokens, other) for other in Purpose if other is not own]
        for signer, purpose in [*signers, (Tokens(b"another server's"), own)]:
            response = await use(signer.sign(purpose, *claims.numbers, text=claims.text))
            assert (response.status_code, checkpoint.has_changed()) == (400, False), (own, purpose)
        assert (
            await app.http.get("/v1/keys", headers={"authorization": f"Bearer {real[own]}"})
        ).status_code == 401
        assert (await use(real[own])).status_code < 400, own
        await checkpoint.reset()
