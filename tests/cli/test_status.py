import json

from tests.support.clients.api import addresses, broadcast_request, picked
from tests.support.clients.commands import Commands
from tests.support.clients.flows import Flow, wait


async def test_it_shows_broadcasts_and_automations_at_a_glance(app, tmp_path, dns):
    await app.restart(relay={"max_per_hour": 5})
    spring = await app.broadcast(addresses(8), name="Spring")
    await app.create("/v1/broadcasts", broadcast_request(addresses(1), name="Draft"))
    flow = await Flow.start(app, wait(days=1), name="Welcome")
    await Flow.draft(app, wait(days=1), name="Unfinished")
    await app.contact(tags=["go"])
    await app.settle()
    commands = Commands(tmp_path, dns)
    commands.file.touch()
    await commands.run("queue", "hold", spring, "--reason", "A typo")

    report = json.loads((await commands.run("status", "--json")).out)
    [broadcast], [automation] = report["broadcasts"], report["automations"]
    picked(broadcast, id=spring, status="sending", sent=5, queued=3, held="A typo")
    picked(automation, id=flow.id, automation="Welcome", status="active", live_runs=1)
    assert report.keys() >= {"restore", "queue", "relays", "mailboxes", "received", "domains"}
    shown = (await commands.run("status")).out
    assert "Spring" in shown and "Welcome" in shown
