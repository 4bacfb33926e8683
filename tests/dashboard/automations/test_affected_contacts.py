"""Tests the editor's questions before a save that affects contacts, and the answers' effects."""

from tests.dashboard.automations.editing import Editing, path_of
from tests.support.clients import sequences
from tests.support.clients.api import addresses
from tests.support.clients.flows import Flow, email, post_event, subjects, wait
from tests.support.harness.waiting import until

M1, M2, M3 = (email(f"M{n}", key=f"m{n}") for n in (1, 2, 3))
PAUSE = wait(days=2, key="pause")
IS_VIP = {"type": "branch", "key": "vip", "condition": {"contact": {"tag": "vip"}}}
ANN, BOB = addresses(2)


async def editing_with_two_waiting(app, tab, *steps):
    flow = await Flow.start(app, *steps)
    for address in (ANN, BOB):
        await app.contact(address, tags=["go"])
    await app.advance(days=1)
    return flow, await Editing.open(tab, f"/automations/{flow.id}")


async def test_a_missed_mail_is_asked_about_and_then_shown(app, editor):
    flow, editing = await editing_with_two_waiting(app, editor, M1, PAUSE, M2, M3)
    await editing.move("pause", "after Email: M2")
    assert await editing.questions() == [
        "2 contacts are at “Wait: 2 days”",
        "2 contacts will not get “M2”.",
        "They stay there, and miss “M2”",
        "They go back to “M2” now, and miss nothing. A wait that has begun keeps its date.",
    ]
    assert (await flow.report())["steps"]["m2"]["skipped"] == {}
    assert "2 skipped" in (await editing.save()).text
    log = await editor.get(f"/runs/{(await flow.runs())[0]['id']}")
    assert (
        "Skipped the step Email: M2, because an edit took the step off the contact’s path"
        in log.text
    )


async def test_contacts_who_are_sent_back_get_the_mail_and_keep_their_date(app, relay, editor):
    flow, editing = await editing_with_two_waiting(app, editor, M1, PAUSE, M2, M3)
    await editing.move("pause", "after Email: M2")
    await editing.save(answers={"pause": "m2"})
    await app.pass_time(hours=23)
    assert subjects(relay, ANN) == subjects(relay, BOB) == ["M1", "M2"]
    await app.pass_time(hours=1)
    assert subjects(relay, ANN) == ["M1", "M2", "M3"]
    assert [step["entered"] for step in (await flow.report())["steps"].values()] == [2, 2, 2, 2]


async def test_going_back_bypasses_no_branch(app, editor):
    _, editing = await editing_with_two_waiting(app, editor, PAUSE, M1, M2)
    editing.document["steps"] = [
        IS_VIP | {"next": "m1", "otherwise": "pause"},
        M1 | {"next": "pause"},
        PAUSE | {"next": "m2"},
        M2,
    ]
    assert "They go back to “Branch: Has the tag" in (await editing.questions())[-1]


async def test_contacts_on_a_removed_path_go_where_the_user_chose(app, relay, editor):
    steps = IS_VIP | {"otherwise": "pause"}, M1, M2 | {"next": None}, PAUSE, M3
    _, editing = await editing_with_two_waiting(app, editor, *steps)
    await editing.remove("vip", keeps="next")
    assert (await editing.questions())[:2] == [
        "2 contacts are at “Wait: 2 days”, which is removed",
        "They leave the automation",
    ]
    await editing.save(answers={"pause": "m2"})
    await app.settle()
    assert subjects(relay) == ["M2", "M2"]


async def test_a_wait_where_contacts_go_on_is_named_as_a_wait(app, editor):
    _, editing = await editing_with_two_waiting(app, editor, PAUSE, wait(days=5, key="later"), M1)
    await editing.remove("pause")
    assert (await editing.questions())[1] == "They go on at once with “Wait: 5 days”"


async def test_an_answer_to_other_questions_saves_nothing(app, editor):
    flow, editing = await editing_with_two_waiting(app, editor, M1, PAUSE, M2, M3)
    await editing.move("pause", "after Email: M2")
    answered = (await editing.refusal())["fingerprint"]
    await editing.move("pause", "after Email: M3")
    body = {"document": editing.document, "version": editing.setup["version"], "answered": answered}
    assert "questions" in await editor.script(editing.setup["urls"]["save"], json=body)
    assert list((await flow.report())["steps"]) == ["m1", "pause", "m2", "m3"]


async def test_a_segment_added_to_a_running_sequence_is_counted_and_confirmed(app, relay, editor):
    members = await app.list(await app.contact(ANN), await app.contact(BOB))
    for label, confirms in (("Left out", False), ("Taken in", True)):
        await sequences.Sequence.make(app, sequences.mail(label), label=label)
        editing = await Editing.open(editor, await path_of(app, label))
        editing.document["triggers"] = [{"type": "in_segment", "list_id": members}]
        assert (await editing.questions())[
            0
        ] == "2 contacts are in the new trigger’s segment already"
        await editing.save(include_existing=confirms)
    await app.settle()
    assert subjects(relay) == ["Taken in", "Taken in"]


async def test_the_dialogs_of_start_and_pause_count_the_contacts(app, editor):
    members = await app.list(await app.contact(ANN), await app.contact(BOB))
    draft = await Flow.draft(app, M1, triggers=[{"type": "in_segment", "list_id": members}])
    page = await editor.get(f"/automations/{draft.id}")
    assert "2 contacts in that segment will enter at once" in page.text
    quiet = {"triggers": [{"type": "event", "name": "paid"}], "quiet_time": {"days": 1}}
    running = await Flow.start(app, M1, **quiet)
    await post_event(app, "paid")
    await app.settle()
    page = await editor.get(f"/automations/{running.id}")
    assert "1 contact in the quiet time will keep waiting" in page.text
    assert "1 contact is in the quiet time, waiting to enter." in page.texts(".notice")


async def test_the_questions_are_answered_in_a_browser(screen):
    api, page = screen.api, screen.page
    flow = await Flow.start(api, PAUSE, M1, wait(days=5, key="later"), M2)
    await api.contact(tags=["go"])
    await until(flow.runs)
    await screen.go(f"/automations/{flow.id}/edit")
    await page.locator('[data-step="pause"]').click()
    await screen.click("Remove")
    await screen.click("Save")
    await screen.sees("They go on at once with “M1”")
    await screen.click("Keep editing")
    await screen.click("Save")
    await screen.field("The step where they go on").select_option(label="Wait: 5 days")
    await screen.check_accessibility()
    await screen.click("Save the change")
    await screen.sees("Saved.")
    assert (await flow.run())["step"] == "later"
