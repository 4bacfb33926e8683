"""Tests the dashboard in Chromium, against a real server under a path prefix.

The browser's console must stay free of errors.
"""

import json

from playwright.async_api import expect

from tests.dashboard.files import file, one_pixel_png
from tests.support.clients.api import event_types
from tests.support.clients.screen import NARROW
from tests.support.harness.waiting import until

PEOPLE = b"""Email,First name,Orders,Status
ada@example.com,Ada,7,subscribed
bob@example.com,Bob,1,subscribed
eve@example.com,Eve,9,unsubscribed
"""


async def import_people(screen):
    await screen.click("Import")
    await screen.field("File").set_input_files(file("people.csv", PEOPLE))
    await screen.fill(Put_them_on_a_new_list="Readers")
    await screen.check_accessibility()
    await screen.click("Continue")
    await screen.sees("This is what an import would do")
    await screen.check_accessibility()
    await screen.click("Import 3 rows")
    await screen.sees("The import is done")


async def build_segment(screen):
    await screen.go("/lists")
    await screen.click("New segment")
    await screen.fill(Name="Regulars")
    await screen.field("What to look at").select_option("Attribute")
    await screen.fill(Attribute="orders")
    await screen.field("Test").select_option("is at least")
    await screen.fill(Value="5")
    await screen.sees("2 contacts match")
    await screen.check_accessibility()
    await screen.click("Save the segment")


async def write_broadcast(screen):
    page, mail = screen.page, screen.page.frame_locator("#preview iframe")
    await screen.go("/broadcasts/new")
    await screen.check_accessibility()
    await screen.click("Start with a blank page")
    await screen.fill(Subject="For *|FNAME|*", Mail="Thanks")
    await screen.field("Mail").select_text()
    await screen.click("Bold")
    await expect(mail.locator("strong")).to_have_text("Thanks")
    await screen.click("Convert them")
    await screen.fill(Preview_as="ada@example.com")
    await screen.sees("For Ada")
    await screen.field("Mail").press("Control+End")
    await page.locator("#image").set_input_files(file("logo.png", one_pixel_png()))
    await expect(mail.get_by_alt_text("logo")).to_have_js_property("naturalWidth", 1)
    await page.get_by_role("group", name="Send to").get_by_label("Regulars").check()

    await page.evaluate("localStorage.clear()")  # as a save in another tab does
    await page.reload()
    await screen.sees("your changes from before")
    await expect(mail.locator("strong")).to_have_text("Thanks")
    await screen.check_accessibility()
    await screen.click("Send a test")
    await screen.control("Send the test").dblclick(delay=100)
    await screen.sees("The test is in the built-in inbox")
    assert len((await screen.api.get("/v1/messages"))["messages"]) == 1
    await screen.click("Close")
    await screen.click("Review and send")


async def test_from_the_setup_link_to_a_broadcasts_report(screen):
    await screen.sees("0 of 4 done")
    await screen.check_accessibility()
    await import_people(screen)
    await build_segment(screen)
    await write_broadcast(screen)
    await screen.sees("1 unsubscribed")
    await screen.check_accessibility()
    await screen.click("Send now")
    await screen.check_accessibility()
    await screen.click("Send it")
    await screen.control("Duplicate").wait_for()  # the page follows it to its end
    await screen.check_accessibility()
    await screen.click("Recipients")
    await screen.click("ada@example.com")
    await expect(screen.page.frame_locator("iframe").locator("strong")).to_have_text("Thanks")
    await screen.check_accessibility()
    message = await screen.api.message(screen.page.url.rpartition("/")[2])
    assert (message["subject"], event_types(message)) == (
        "For Ada",
        ["accepted", "sent", "delivered"],
    )

    await screen.go("/drafts/new")
    await expect(screen.field("Subject")).to_have_value("")
    await screen.page.set_viewport_size(NARROW)
    await screen.page.emulate_media(color_scheme="dark")
    for name in ("Home", "Audience", "Broadcasts", "Templates", "Messages"):
        await screen.click("Menu")
        await (
            screen.page.get_by_role("navigation", name="Main")
            .get_by_role("link", name=name)
            .click()
        )
        await screen.page.wait_for_load_state()
        await screen.check_accessibility()


async def test_mail_runs_no_script_and_a_refused_dialog_opens_again(screen):
    html = """<p id="p">calm</p><img src="data:," onerror="p.textContent = 'ran'">
              <meta http-equiv="refresh" content="0;url=/mail/login">"""
    message = await screen.api.send(html=html)
    await screen.go(f"/messages/{message}")
    await until(lambda: any("Blocked script execution" in one for one in screen.errors))
    await expect(screen.page.frame_locator("iframe").locator("#p")).to_have_text("calm")
    await screen.go("/templates/new")
    screen.errors.clear()
    await screen.fill(Mail=f"<!doctype html>{html}")
    await expect(screen.field("Format")).to_have_value("html")
    await until(lambda: any("Blocked script execution" in one for one in screen.errors))
    await expect(screen.page.frame_locator("iframe").locator("#p")).to_have_text("calm")

    await screen.go("/suppressions")
    screen.errors.clear()
    screen.expects_refusals = True
    await screen.control("Suppress an address").press("Enter")
    await screen.page.keyboard.type("nobody\n")
    await screen.sees("is not a valid email address")
    await expect(screen.field("Email or phone")).to_be_focused()
    await expect(screen.field("Email or phone")).to_have_value("nobody")
    assert (await screen.page.reload()).request.method == "GET"


async def test_ticked_contacts_are_tagged_and_any_rules_survive_the_builder(screen):
    api, page = screen.api, screen.page
    ada, bob = await api.contact(attributes={"n": [1]}), await api.contact("bob@example.com")
    await screen.go("/contacts")
    await screen.field("Select ada@example.com").check()
    await screen.click("Add a tag")
    await screen.fill(Tag_to_add="vip")
    await screen.check_accessibility()
    await screen.click("Add the tag")
    await screen.sees("to 1 contact")
    assert [(await api.get(f"/v1/contacts/{one}"))["tags"] for one in (ada, bob)] == [["vip"], []]

    either = [{"not": {"activity": "opened"}}, {"field": "email", "op": "in", "value": ["a,b"]}]
    rules = {"tags": ["vip"], "attributes": {"n": [1]}, "any": either, "not": {"tags": ["x", "y"]}}
    segment = await api.list(list_type="dynamic", segment_rules=rules)
    await screen.go(f"/lists/{segment}")
    await screen.sees("1 contact matches")
    await screen.field("Tag").first.fill("vip")
    assert json.loads(await page.locator("[name=rules_text]").input_value()) == {
        "all": [
            {"tag": "vip"},
            {"attributes": {"n": [1]}},
            {"any": either},
            {"not": {"all": [{"tag": "x"}, {"tag": "y"}]}},
        ]
    }
