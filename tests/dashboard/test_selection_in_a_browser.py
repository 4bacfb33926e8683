"""Tests that after Back, the bulk forms act on the contacts that the page shows as ticked."""

from playwright.async_api import expect

from tests.support.clients.api import addresses
from tests.support.clients.imports import contacts_of, csv_rows, import_file


async def tick(screen, *emails):
    for email in emails:
        await screen.field(f"Select {email}").check()


async def delete_them(screen):
    await screen.click("Delete them")
    await screen.sees("Deleted")


async def test_ticks_do_not_move_to_other_people_and_filters_show_what_is_listed(screen):
    people, page = addresses(8), screen.page
    await import_file(screen.api, "\n".join(people))
    await screen.go("/contacts")
    await tick(screen, *people[-2:])
    await screen.click("Delete")
    await delete_them(screen)

    await page.go_back()
    await tick(screen, people[0])
    await screen.click("Delete")
    await delete_them(screen)
    assert list(await contacts_of(screen.api)) == people[1:6]

    await screen.fill(Search=people[1])
    await screen.click("Find")
    await expect(page.locator("#total")).to_have_text("1 contact")
    await page.go_back()
    await expect(page.locator("#total")).to_have_text("5 contacts")
    await expect(screen.field("Search")).to_have_value("")


async def test_export_takes_those_that_are_ticked(screen):
    people = addresses(8)
    await import_file(screen.api, "\n".join(people))
    await screen.go("/contacts")
    await tick(screen, *people[2:7])
    await screen.check_accessibility()
    async with screen.page.expect_download() as started:
        await screen.control("Export").click()
    exported = csv_rows((await (await started.value).path()).read_bytes())
    assert [row["email"] for row in exported] == people[2:7]


async def test_an_action_on_all_pages_takes_exactly_those_that_were_counted(screen):
    api = screen.api
    old, list_id = await api.contact("old@example.com"), await api.list()
    await import_file(api, "\n".join(addresses(120)), list_id=list_id)
    await screen.go(f"/contacts?on={list_id}")
    await screen.field("Select all on this page").check()
    await screen.field("Those on all pages").check()
    await screen.click("Delete")
    await screen.sees("This destroys all 120 contacts")

    for contact_id in (old, await api.contact("new@example.com")):
        await api.join(list_id, contact_id)
    await delete_them(screen)

    assert list(await contacts_of(api)) == ["old@example.com", "new@example.com"]


async def test_the_segment_editor_saves_what_it_shows_after_back(screen):
    def spent(amount):
        return {"all": [{"attribute": "spent", "op": "gte", "value": amount}]}

    async def stored():
        return (await screen.api.get(f"/v1/contacts/lists/{segment}"))["segment_rules"]

    segment = await screen.api.list(list_type="dynamic", segment_rules=spent(1000))
    await screen.go(f"/lists/{segment}")
    await screen.fill(Value="2000")
    await screen.click("See its members")
    await screen.page.go_back()
    await expect(screen.field("Value")).to_have_value("2000")
    await screen.click("Save the segment")
    await screen.sees("is saved")
    assert await stored() == spent(2000)

    await screen.api.put(f"/v1/contacts/lists/{segment}", {"segment_rules": spent(3000)})
    await screen.page.go_back()
    await expect(screen.field("Value")).to_have_value("3000")
