"""A test key tries every route, in an account whose live automations mail at any cue."""

import pytest

from tests.support import flows
from tests.support.examples import KEYED, examples

MUST_BE_REFUSED = {
    "POST /v1/keys",
    "POST /v1/keys/{id}/rotate",
    "POST /v1/broadcasts/{id}/send",
    "POST /v1/broadcasts/{id}/release",
    "POST /v1/broadcasts/{id}/resend",
    "POST /v1/automations/{id}/activate",
    "POST /v1/flows/{id}/activate",
    "POST /api/automations/{id}/enable",
}
# Whatever could lead to real mail, now or later.
LIVE = """
    SELECT 'key', id, prefix FROM api_keys WHERE test_mode = 0 AND revoked_at IS NULL
    UNION SELECT 'broadcast', id, status FROM broadcasts WHERE test_mode = 0
    UNION SELECT 'automation', id, '' FROM automations WHERE test_mode = 0
    UNION SELECT 'run', id, '' FROM runs WHERE test_mode = 0
    UNION SELECT 'message', m.id, '' FROM messages m JOIN streams s ON s.id = m.stream_id
        WHERE s.test_mode = 0"""


async def test_nothing_that_a_test_key_does_reaches_the_relay(app, ground, things, relay):
    tagged = await app.list(name="G", list_type="dynamic", segment_rules={"tags": ["go"]})
    cues = [
        flows.on_tag(),
        {"type": "tag_removed", "tag": things.name},
        {"type": "opted_out"},
        {"type": "deactivated"},
        {"type": "in_segment", "list_id": things.segment},
        {"type": "event", "name": "go"},
        {"type": "segment_entered", "list_id": tagged},
        *({"type": "list_joined", "list_id": one} for one in (things.list, things.other_list)),
    ]
    await flows.Flow.start(app, flows.email(), triggers=cues)
    tester = await app.client(test=True)
    await app.settle()
    ground.keep()
    live, offered, refused = set(await app.rows(LIVE)), len(relay.offered), set()
    simulated = 0
    for example in examples(things, [route for route in KEYED if route.method != "GET"]):
        if (await example.ask(tester)).status_code == 403:
            refused.add(repr(example))
        await app.settle()
        if ground.has_changed():
            assert set(await app.rows(LIVE)) <= live, example
            simulated += len(await app.rows("SELECT id FROM runs WHERE test_mode = 1"))
        assert relay.offered[offered:] == [], example
        await ground.put_back()
    assert refused >= MUST_BE_REFUSED
    assert simulated > 10

    await app.contact("real@example.com")
    await app.settle()
    assert relay.offered[offered:] == ["real@example.com"]


@pytest.mark.parametrize("cue", ["segment_entered", "in_segment"])
async def test_a_test_key_cannot_widen_a_segment_that_starts_live_runs(app, relay, cue):
    await app.contact()
    inner = await app.list(list_type="dynamic", segment_rules={"tags": ["vip"]})
    outer = await app.list(list_type="dynamic", segment_rules={"all": [{"list_id": inner}]})
    unwatched = await app.list(list_type="dynamic", segment_rules={"tags": ["vip"]})
    await flows.Flow.start(app, flows.email(), triggers=[{"type": cue, "list_id": outer}])
    tester, everyone = await app.client(test=True), {"segment_rules": {"not": {"tag": "x"}}}
    for segment in (inner, outer):
        assert "403" in await tester.refused("PUT", f"/v1/contacts/lists/{segment}", everyone)
    await tester.put(f"/v1/contacts/lists/{inner}", {"name": "Renamed"})
    await tester.put(f"/v1/contacts/lists/{unwatched}", everyone)
    await app.settle()
    assert relay.offered == []

    await app.put(f"/v1/contacts/lists/{inner}", everyone)
    await app.settle()
    assert relay.offered == ["ada@example.com"]
