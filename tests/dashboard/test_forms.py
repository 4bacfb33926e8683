from bs4 import BeautifulSoup

from tests.support.clients.api import picked
from tests.support.clients.dashboard import HOSTILE, signed_in


async def make(app, editor, **fields):
    fields = {"name": "News", "list_id": await app.list()} | fields
    return await (await editor.get("/forms/new")).submit("Make the form", **fields)


async def the_form(app):
    [form] = (await app.get("/v1/forms"))["forms"]
    return form


async def test_a_form_needs_a_static_list(app, editor):
    await app.list(list_type="dynamic", segment_rules={})
    page = await (await editor.get("/forms")).follow("New form")
    assert "First make a list" in page.text


async def test_all_that_the_api_offers_is_set_and_kept_by_an_edit(app, editor):
    look = {"heading": HOSTILE, "description": "Each\nFriday", "button_text": "Join"}
    ending = {"success_message": "Welcome!", "redirect_url": "https://acme.test/thanks"}
    asked = {"first_name": "required", "phone": "optional"}
    page = await make(app, editor, sender="a@acme.test", branding=False, **look, **ending, **asked)
    assert not page.soup.select("main img")
    made = await the_form(app)
    picked(made, status="active", double_opt_in=True, from_email="a@acme.test", **ending)
    assert made["settings"] == look | {"branding": False}
    assert [tuple(ask.values()) for ask in made["fields"].values()] == [
        (True, True),
        (False, False),
        (True, False),
    ]
    page = await (await page.follow("Edit")).submit("Save the form", is_active=False)
    assert await the_form(app) == made | {"status": "inactive"}
    assert "This form is closed" in page.text and not page.soup.iframe


async def test_the_code_to_copy_signs_people_up_and_they_are_counted(app, editor):
    page = await make(app, editor, first_name="required", button_text=HOSTILE)
    link, frame, plain = (one.text for one in page.soup.select(".copy code"))
    picked(await the_form(app), public_url=link, embed_code=frame)
    pasted = BeautifulSoup(plain, "html.parser").form
    assert pasted.button.text == HOSTILE
    typed = {"email": "ada@example.com", "first_name": "Ada", "website": ""}
    assert [one["name"] for one in pasted.select("input")] == list(typed)
    assert (await app.http.post(pasted["action"], data=typed)).json() == {"status": "pending"}
    page = await editor.get(page.path)
    assert "So far 1 Yet to confirm 1" in page.text
    assert "1 signup can no longer be confirmed" in page.text
    assert "No forms yet" in (await page.submit("Delete the form")).text


async def test_a_faulty_form_comes_back_with_all_that_was_typed(app, editor):
    page = await make(app, editor, status=400, name=" ", redirect_url="thanks", phone="required")
    assert page.errors.keys() == {"name", "redirect_url"}
    page = await page.submit(
        "Make the form", status=422, name="News", redirect_url="", sender="a@bank.test"
    )
    assert "verified" in page.errors["sender"]
    picked(page.fields("Make the form"), name="News", phone="required")


async def test_a_form_whose_list_is_deleted_asks_for_another(app, editor):
    page = await make(app, editor)
    await app.delete(f"/v1/contacts/lists/{(await the_form(app))['list_id']}")
    other = await app.list(name="Others")
    assert "Its list is deleted" in (await editor.get(page.path)).text
    editing = await (await page.follow("Edit")).submit("Save the form", status=400)
    assert editing.errors.keys() == {"list_id"}
    assert (await editing.submit("Save the form", list_id=other)).soup.iframe


async def test_a_viewer_reads_and_is_offered_no_change(app, editor):
    await make(app, editor)
    viewer = await signed_in(app, "viewer")
    page = await (await viewer.get("/forms")).follow("News")
    assert page.soup.iframe and not page.soup.select("#actions *")
    await viewer.post(f"{page.path}/delete", 403)
