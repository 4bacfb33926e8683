from tests.dashboard.automations.editing import path_of
from tests.dashboard.files import file, one_pixel_png
from tests.support.clients import omnisend, sequences
from tests.support.clients.screen import NARROW
from tests.support.harness.waiting import until


async def add(screen, where, kind):
    await screen.click(f"Add a step {where}")
    await choose(screen, kind)


async def choose(screen, words):
    await screen.page.locator("dialog[open]").get_by_text(words, exact=True).click()


async def open_step(screen, words):
    await screen.page.locator(".node", has_text=words).first.click()


async def titles(screen, selector=".node"):
    return await screen.page.locator(f"{selector} .title").all_inner_texts()


async def test_a_branching_automation_is_built_simulated_and_started(screen):
    page = screen.page
    await screen.go("/automations")
    await screen.check_accessibility()
    await screen.click("Start from scratch")
    await screen.click("Add a trigger")
    await choose(screen, "Gets a tag")
    await screen.fill(Tag="trial")
    await screen.click("Done")

    await add(screen, "at the start", "Email")
    await screen.fill(Subject="Welcome", Message="Hi {{ first_name }}, **hello**.")
    await page.frame_locator("iframe").get_by_text("Hi Ada").wait_for()
    await screen.field("Message").press("Control+End")
    async with page.expect_file_chooser() as chooser:
        await screen.click("Add an image")
    await (await chooser.value).set_files(file("logo.png", one_pixel_png()))
    await page.frame_locator("iframe").get_by_alt_text("logo").wait_for()
    await screen.check_accessibility()
    await screen.click("Done")
    await add(screen, "after Email: Welcome", "Branch")
    await screen.field("Test").select_option(label="was clicked")
    await screen.check_accessibility()
    await screen.click("Done")
    await add(screen, "under No", "Email")
    await screen.click("Done")
    await screen.click("Save")
    await screen.sees("Not saved. The subject is required.")

    await page.reload()
    await screen.sees("Your unsaved changes are back")
    await open_step(screen, "Not finished yet")
    await screen.fill(Subject="Did you see this?", Message="Just reply.")
    await screen.click("Done")
    await add(screen, "under Yes", "Add tags")
    await screen.fill(Tags="keen")
    await screen.click("Done")

    # On a phone, and by keyboard.
    await page.set_viewport_size(NARROW)
    await add(screen, "at the start", "Wait")
    await page.get_by_role("spinbutton").fill("2")
    await screen.check_accessibility()
    await screen.control("Move").press("Enter")
    await screen.control("Move here, after Email: Welcome").press("Enter")
    await screen.sees("Not saved yet")
    await screen.check_accessibility()
    await screen.click("Save")
    await screen.sees("Saved.")
    question = "Clicked in “Welcome”?"
    assert await titles(screen) == ["Welcome", "2 days", question, "“keen”", "Did you see this?"]
    await screen.check_accessibility()

    await screen.click("Simulator")
    await screen.click("Add something")
    await screen.field("They").select_option("click")
    await screen.click("Simulate")
    await screen.sees("Added the tag “keen”")
    assert (await titles(screen, ".node.lit"))[-2:] == [question, "“keen”"]
    await screen.check_accessibility()
    await screen.click("Read the email “Welcome”")
    await page.frame_locator("iframe").get_by_text("hello").wait_for()
    await screen.click("Close")

    await screen.click("Start")
    await screen.click("Start it")
    await screen.sees("The automation is running.")
    await screen.api.contact(tags=["trial"])
    await until(screen.api.messages)
    await screen.click("Runs")
    await screen.click("ada@example.com")
    await screen.sees("Sent the email “Welcome”")
    await screen.check_accessibility()


async def test_other_apis_automations_are_edited_with_what_they_offer(screen):
    page, api = screen.page, screen.api
    steps = sequences.mail("One"), sequences.delay(), sequences.condition(), sequences.mail("Two")
    sequence = await sequences.Sequence.make(api, *steps)
    await screen.go(f"{await path_of(api, 'S')}/edit")
    await screen.click("Add a step at the start")
    await screen.sees("Deactivate")
    assert "A/B split" not in await titles(screen, ".picker")
    await screen.click("Cancel")
    await open_step(screen, "Wait")
    await screen.field("Wait").last.select_option(label="Until a time of day")
    await screen.click("Done")
    for then in ("Undo", "Save"):
        await open_step(screen, "Branch")
        await screen.click("Remove")
        await choose(screen, "Remove both paths" if then == "Undo" else "Keep the Yes path")
        await page.locator(".fork").wait_for(state="detached")
        await sequence.patch(label=then)
        await screen.click(then)
    await screen.click("Save mine over it")
    await screen.sees("Saved.")
    assert await sequence.outline() == ["One", "Delay Until Time", "Two"]

    shop = await omnisend.Shop.open(api)
    await api.template(
        name="Plain", subject="Hi", body_html=None, body_markdown="Dear {{first_name}}"
    )
    asked = omnisend.where("country", "neq", "DE", type="contact")
    workflow = await shop.draft(shop.email(), omnisend.split(asked))
    await screen.go(f"{await path_of(api, 'Flow')}/edit")
    await open_step(screen, "Their country is not “DE”?")
    await screen.fill(Value="Germany")
    await screen.sees("After “Country is not”, give a two-letter ISO code.")
    await screen.fill(Value="FR")
    await screen.click("Done")
    await open_step(screen, "Email")
    await screen.field("Template").select_option(label="Plain")
    await screen.click("Copy it")
    await page.frame_locator("iframe").get_by_text("Dear Ada").wait_for()
    await screen.click("Done")
    await page.locator("[data-trigger]").click()
    await screen.click("Ask a question")
    await screen.fill(Property="total", Value="42")
    await screen.check_accessibility()
    await screen.click("Done")
    await screen.click("Save")
    await screen.sees("Saved.")
    read = await api.get(f"{omnisend.ROOT}/{workflow['id']}")
    assert await api.put(f"{omnisend.ROOT}/{workflow['id']}/blocks", read)
    assert read["blocks"][1]["split"]["filterGroup"]["filters"] == [asked | {"value": "FR"}]
    assert read["trigger"]["condition"]["filterGroups"] == [
        omnisend.group(omnisend.where("total", "eq", 42))
    ]
