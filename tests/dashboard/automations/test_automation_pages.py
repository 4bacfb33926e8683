import pytest

from sendara.dashboard.request import DashboardRequest
from tests.dashboard.automations.editing import Editing, path_of
from tests.support.clients import flows, omnisend, sequences
from tests.support.clients.dashboard import HOSTILE, signed_in
from tests.support.clients.flows import Flow, subjects
from tests.support.clients.sequences import Sequence

ADA = "ada@example.com"
STEPS = (
    flows.email("Hello {{ first_name }}", key="hello"),
    flows.wait(days=2),
    {"type": "branch", "condition": {"was": "opened", "step": "hello"}, "otherwise": "again"},
    flows.tag("warm", next=None),
    flows.email("Again", key="again"),
)


@pytest.fixture
async def flow(app):
    flow = await Flow.start(app, *STEPS, exits=[{"type": "event", "name": "paid"}])
    flow.page = f"/automations/{flow.id}"
    return flow


def lines(page):
    return page.texts(".timeline > li > p:first-child")


async def test_the_list_offers_recipes_and_then_has_every_apis_automations(app, editor, shop):
    assert len((await editor.get("/automations")).texts(".recipe")) == 4
    await Flow.start(app, flows.email())
    await Sequence.make(app, init_segment_id=None, active=False)
    await shop.draft(name="Cart", trigger=omnisend.on("paid"))
    await app.contact(tags=["go"])
    await app.settle()
    assert (await editor.get("/automations")).rows == [
        "Cart Has the event “paid” Draft Omnisend 0 0 0 – –",
        "S No trigger Draft Sequence 0 0 0 – –",
        "Flow Gets the tag “go” Running Flow 0 1 1 0% 0%",
    ]


async def test_each_step_has_its_counts_and_its_mail(app, editor, flow, relay):
    for name in ("ada", "bo", "cy", "di"):
        await app.contact(f"{name}@example.com", tags=["go"])
    await app.settle()
    await flows.read(app, next(mail for mail in relay.received if mail.recipient == ADA))
    await flows.post_event(app, "paid", "bo@example.com")
    await app.advance(days=2)
    await app.contact("eve@example.com", tags=["go"])
    await app.settle()

    page = await editor.get(flow.page)
    assert page.texts(".node") == [
        "Email Hello {{ first_name }} 5 sent 20% opened 0% clicked",
        "Wait 2 days 5 reached 1 here now 1 left",
        "Branch Opened “Hello {{ first_name }}”? 3 reached",
        "Add tags “warm” 1 reached",
        "Email Again 2 sent 0% opened 0% clicked",
    ]
    assert page.texts(".path > .chip") == ["Yes · 1", "No · 2"]
    wait = await editor.get(f"{flow.page}/step", key="s1")
    assert wait.texts(".items li") == ["Left, because the contact had the event “paid” 1"]
    frame = (await editor.get(f"{flow.page}/step", key="hello")).soup.iframe["src"]
    assert "1 Main St" in (await editor.get(frame)).text
    await editor.get(f"{flow.page}/step", 404, key="gone")


async def test_opens_are_a_share_of_the_delivered_as_in_every_report(app, editor, flow, relay):
    await app.contact(tags=["go"])
    await app.settle()
    await flows.read(app, relay.received[0])
    await app.db.write(lambda tx: tx.run("UPDATE streams SET sent = 4, delivered = 2"))
    page = await editor.get(flow.page)
    assert "4 sent 50% opened" in page.texts(".node")[0]
    assert "Opened 50%" in page.texts(".stat")
    assert "Opened 1 50%" in (await editor.get(f"{flow.page}/step")).texts(".stat")
    assert (await editor.get("/automations")).rows[0].endswith("4 50% 0%")


async def test_a_steps_remote_images_load_only_on_request(app, editor):
    mail = flows.email(key="hi", body_html='<img src="https://cdn.test/a.png">')
    page = await editor.get(f"/automations/{(await Flow.draft(app, mail)).id}/step")
    assert "cdn.test" not in (await editor.get(page.soup.iframe["src"])).html
    page = await page.follow("Show them")
    assert "cdn.test" in (await editor.get(page.soup.iframe["src"])).html


async def test_it_is_paused_copied_started_and_deleted(app, admin, flow):
    await app.contact(tags=["go"])
    await app.settle()
    page = await (await admin.get(flow.page)).submit("Pause it", end_runs=True)
    assert (await flow.run())["reason"] == "stopped"
    copy = await (await page.submit("Duplicate")).submit("Start it")
    assert copy.texts("h1") == ["Flow (copy) Running"]
    assert "its 5 steps and their counts, and the logs of 1 run" in page.text
    assert len((await page.submit("Delete the automation")).rows) == 1
    log = (await admin.get("/settings/activity")).rows[:4]
    deeds = [row.partition(" the automation")[0] for row in log]
    assert deeds == ["Deleted", "Started", "Made", "Paused and emptied"]


async def test_a_copy_stays_with_its_api_and_starts_by_its_rules(app, editor, shop):
    await shop.draft(shop.email())
    page = await (await editor.get(await path_of(app, "Flow"))).submit("Duplicate")
    copy = (await app.get(omnisend.ROOT, nameContains="copy"))["automations"][0]
    utm = (await app.get(f"/v1/flows/{page.path.split('/')[2]}"))["utm"]
    assert utm["campaign"] == f"automation: Flow (copy) ({copy['id']})"
    await app.restart(sender={"default_from": ""})
    page = await page.submit("Start it", status=409)
    assert page.texts(".node .error") == ["There is no sender."]


async def test_a_contact_is_put_in_followed_and_taken_out(app, editor, flow, relay):
    await app.contact()
    runs = await editor.get(f"{flow.page}/runs")
    refused = await runs.submit("Start their run", status=400, email="bo@example.com")
    assert refused.errors == {"email": "No contact has this address."}
    run = await runs.submit("Start their run", email=ADA)
    await app.settle()
    run = await editor.get(run.path)
    assert [line.split(",")[0] for line in lines(run)][:3] == [
        "Entered", "Sent the email “Hello {{ first_name }}”", "Began to wait",
    ]  # fmt: skip
    assert [node.split()[0] for node in run.texts(".node.lit")] == ["Email", "Wait"]
    assert run.texts(".node .badge") == ["Here now"]

    run = await run.submit("End the run")
    assert lines(run)[-1] == "Left early, because someone ended the run by hand"
    refused = await runs.submit("Start their run", status=400, email=ADA)
    assert "has been in it before" in refused.errors["email"]
    assert len((await editor.get(runs.path, address=ADA)).rows) == 1
    for state, rows in (("exited", 1), ("active", 0)):
        assert len((await editor.get(f"{runs.path}?status={state}")).rows) == rows
    await app.advance(days=3)
    assert len(relay.received) == 1


async def test_ending_a_run_does_not_undo_a_pause_that_came_just_before(
    app, editor, flow, monkeypatch
):
    await app.contact(tags=["go"])
    await app.settle()
    page = await editor.get(f"/runs/{(await flow.run())['id']}")
    change = DashboardRequest.change

    async def pause_first(*arguments):
        await app.post(f"{flow.path}/pause")
        return await change(*arguments)

    monkeypatch.setattr(DashboardRequest, "change", pause_first)
    await page.submit("End the run")
    await app.contact("bo@example.com", tags=["go"])
    await app.settle()
    assert [run["status"] for run in await flow.runs()] == ["exited"]


async def test_a_failed_run_says_why_and_goes_on_after_a_repair(app, editor, relay):
    flow = await Flow.start(app, flows.email("{{ 1 | divided_by: 0 }}"))
    await app.contact(tags=["go"])
    await app.settle()
    runs = await (await editor.get(f"/automations/{flow.id}")).follow("1 run")
    run = await runs.follow(ADA)
    assert lines(run)[-1] == "The run failed, because a step failed"
    await flow.replace(flows.email("Mended"))
    await run.submit("Try again")
    await app.settle()
    assert subjects(relay) == ["Mended"]


async def test_a_sequences_log_and_path_have_no_markers(app, editor):
    steps = sequences.mail(), sequences.condition(), sequences.mail("Later")
    await (await Sequence.make(app, *steps)).enrol()
    await app.settle()
    run = await (await editor.get(f"{await path_of(app, 'S')}/runs")).follow(ADA)
    assert lines(run) == [
        "Entered",
        "Sent the email “Hi”",
        "Opened any email? No",
        "Reached the end",
    ]
    assert run.texts(".chip.lit") == ["No", "End"]


async def test_a_viewer_simulates_and_nothing_is_stored(app, flow):
    await app.contact(first_name="Ada")
    viewer = await signed_in(app, "viewer")
    page = await viewer.get(f"{flow.page}/simulate")
    assert not page.texts("#actions button")
    before = await app.row_counts()
    made_up = await page.submit("Simulate", first_name="Bo")
    assert lines(made_up)[1] == "Sent the email “Hello Bo”"
    assert made_up.texts(".chip.lit") == ["No", "End"]

    async def simulate(status=200, **fields):
        return await viewer.get(page.path, status, runs=1, **{"email": ADA} | fields)

    opened = await simulate(day=1, does="open", step="hello")
    assert lines(opened)[3:] == [
        "The contact opens “Hello {{ first_name }}”",
        "Opened “Hello {{ first_name }}”? Yes",
        "Added the tag “warm”",
        "Reached the end",
    ]
    paid = await simulate(day=1, does="event", name="paid", values="total = 4")
    assert (paid.texts(".node .badge"), paid.texts(".chip.lit")) == (["Left here"], [])
    assert await app.row_counts() == before

    assert "No contact has" in (await simulate(400, email="x@example.com")).errors["email"]
    assert "equals sign" in (await simulate(400, attributes="plan")).errors["attributes"]
    late = await simulate(400, day=9999, does="open")
    assert late.texts("div.act .error") == ["The day must be less than or equal to 3660."]


async def test_users_text_stays_text(app, editor):
    question = {"any": [{"contact": {"tag": HOSTILE}}, {"property": HOSTILE, "op": "exists"}]}
    steps = (
        flows.email(HOSTILE, label=HOSTILE, language="verbatim"),
        {"type": "branch", "condition": question},
    )
    flow = await Flow.start(app, *steps, name=HOSTILE, triggers=[flows.on_tag(HOSTILE)])
    await app.contact(tags=[HOSTILE])
    await app.settle()
    here = f"/automations/{flow.id}"
    paths = ("", "/edit", "/runs", "/simulate?runs=1", "/step?key=s0")
    for path in ("/automations", f"/runs/{(await flow.run())['id']}", *(here + p for p in paths)):
        page = await editor.get(path)
        assert HOSTILE in page.text
        assert not page.soup.select("[onerror]")
    assert not (await Editing.open(editor, here)).soup.select("[onerror]")


async def test_the_deepest_flow_is_drawn(app, editor):
    flow = await Flow.draft(app, *[{"type": "split", "percent": 50}] * 200)
    assert (await editor.get(f"/automations/{flow.id}")).html.count('class="fork"') == 200


async def test_a_calls_secrets_are_not_shown_and_follow_no_other_url(app, admin, editor):
    header = {"name": "Authorization", "value": "Bearer hush"}
    call = {"type": "call", "key": "c", "url": "https://crm.example.com/quiet", "body": "quiet"}
    path = f"/automations/{(await Flow.start(app, call | {'headers': [header]})).id}"
    viewer = await signed_in(app, "viewer")
    for page in (path, f"{path}/step", f"{path}/simulate?runs=1"):
        html = (await viewer.get(page)).html
        assert ("POST crm.example.com" in html, "quiet<" in html) == (True, False)

    editing = await Editing.open(editor, path)
    assert "hush" not in str(editing.setup)
    editing.step("c")["method"] = "PUT"
    await editing.save()
    step = (await Editing.open(admin, path)).step("c")
    assert (step["method"], step["headers"]) == ("PUT", [header])

    editing = await Editing.open(editor, path)
    editing.step("c")["url"] = "https://other.example.com/"
    assert "typed again" in (await editing.refusal())["refusal"]
