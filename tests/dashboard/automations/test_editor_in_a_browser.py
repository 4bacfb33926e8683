from tests.support.screen import NARROW
from tests.support.waiting import until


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
    await screen.judge()
    await screen.click("Start from scratch")
    await screen.click("Add a trigger")
    await choose(screen, "Gets a tag")
    await screen.fill(Tag="trial")
    await screen.click("Done")

    await add(screen, "at the start", "Email")
    await screen.fill(Subject="Welcome", Message="Hi {{ first_name }}, **hello**.")
    await page.frame_locator("iframe").get_by_text("Hi Ada").wait_for()
    await screen.judge()
    await screen.click("Done")
    await add(screen, "after Email: Welcome", "Branch")
    await screen.field("Test").select_option(label="was clicked")
    await screen.judge()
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
    await screen.judge()
    await screen.control("Move").press("Enter")
    await screen.control("Move here, after Email: Welcome").press("Enter")
    await screen.sees("Not saved yet")
    await screen.judge()
    await screen.click("Save")
    await screen.sees("Saved.")
    question = "Clicked in “Welcome”?"
    assert await titles(screen) == ["Welcome", "2 days", question, "“keen”", "Did you see this?"]
    await screen.judge()

    await screen.click("Simulator")
    await screen.click("Add something")
    await screen.field("They").select_option("click")
    await screen.click("Simulate")
    await screen.sees("Added the tag “keen”")
    assert (await titles(screen, ".node.lit"))[-2:] == [question, "“keen”"]
    await screen.judge()
    await screen.click("Read the email “Welcome”")
    await page.frame_locator("iframe").get_by_text("hello").wait_for()
    await screen.click("Close")

    await screen.click("Start")
    await screen.click("Start it")
    await screen.sees("It is running.")
    await screen.api.contact(tags=["trial"])
    await until(screen.api.messages)
    await screen.click("Runs")
    await screen.click("ada@example.com")
    await screen.sees("Sent the email “Welcome”")
    await screen.judge()
