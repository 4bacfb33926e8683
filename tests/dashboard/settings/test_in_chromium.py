from playwright.async_api import expect


async def test_the_settings_and_a_forms_preview_work_in_a_browser(screen):
    await screen.go("/settings/domains")
    await screen.click("Add a domain")
    await screen.fill(Domain="shop.test")
    await screen.click("Add the domain")
    await screen.check_accessibility()
    await screen.click("Copy the value of the DKIM record")
    await screen.sees("Copied")
    await screen.go("/settings/keys")
    await screen.click("Make a key")
    await screen.check_accessibility()
    await screen.click("Make the key")
    await screen.sees(f"curl {screen.url}/v1/send")

    list_id = await screen.api.list()
    await screen.go("/forms/new")
    await screen.fill(Name="News")
    await screen.field("List").select_option("Readers")
    await screen.page.get_by_label("Ask them to confirm by mail").uncheck()
    await screen.check_accessibility()
    await screen.click("Make the form")
    await screen.check_accessibility()
    preview = screen.page.frame_locator("iframe")
    await expect(preview.get_by_role("heading")).to_have_text("News")
    await preview.get_by_label("Email address").fill("ada@example.com")
    async with screen.page.expect_console_message():
        await preview.get_by_role("button").click()
    assert "Blocked form submission" in screen.errors.pop()
    assert await screen.api.members(list_id) == []
